// Package comparison reads and writes the files of a study of the searches: its
// checkpoint, and its results as tables, CSV and a report page.
package comparison

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/study"
)

// ErrOtherStudy is wrapped by the error for a checkpoint that cannot be resumed.
var ErrOtherStudy = errors.New("cannot be resumed")

// Checkpoint keeps a study's finished runs in a file: a line of JSON for the
// settings, then one for each run.
type Checkpoint struct {
	Runs []study.Run
	file *os.File
}

// header holds all that the runs depend on. Kernels differ in rounding and speed.
type header struct {
	Format int `json:"ivstation_study"`
	study.Plan
	Kernel string `json:"kernel"`
}

// OpenCheckpoint reads the runs that a file holds for this plan, or starts the
// file. Any other file is refused and not changed.
func OpenCheckpoint(path string, plan study.Plan) (*Checkpoint, error) {
	want, err := json.Marshal(header{1, plan, circuit.Kernel()})
	if err != nil {
		return nil, err
	}
	content, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	c, pending := new(Checkpoint), append(want, '\n')
	if len(content) > 0 {
		if err := c.load(content, want); err != nil {
			return nil, fmt.Errorf("%s %w: %w", path, ErrOtherStudy, err)
		}
		pending = nil
		if !bytes.HasSuffix(content, []byte("\n")) {
			pending = []byte("\n")
		}
	}
	if c.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return nil, err
	}
	if _, err := c.file.Write(pending); err != nil {
		return nil, errors.Join(err, c.file.Close())
	}
	return c, nil
}

// load skips a line that a crash left incomplete, so that run is repeated.
func (c *Checkpoint) load(content, want []byte) error {
	first, rest, _ := bytes.Cut(content, []byte("\n"))
	if err := sameSettings(first, want); err != nil {
		return err
	}
	seen := map[study.Key]bool{}
	for line := range bytes.Lines(rest) {
		var run study.Run
		if json.Unmarshal(line, &run) == nil && !seen[run.Key] {
			seen[run.Key], c.Runs = true, append(c.Runs, run)
		}
	}
	return nil
}

func sameSettings(stored, wanted []byte) error {
	var was, now map[string]json.RawMessage
	if json.Unmarshal(stored, &was) != nil || json.Unmarshal(wanted, &now) != nil ||
		!bytes.Equal(was["ivstation_study"], now["ivstation_study"]) {
		return errors.New("it is not a checkpoint of this version of ivstation")
	}
	var changes []string
	for _, key := range slices.Sorted(maps.Keys(now)) {
		switch {
		case bytes.Equal(was[key], now[key]):
		case key == "own":
			changes = append(changes, "another cell, or other fit settings")
		default:
			changes = append(changes, fmt.Sprintf("%s %s, not %s", key, was[key], now[key]))
		}
	}
	if changes != nil {
		return fmt.Errorf("it was started with %s", strings.ReplaceAll(strings.Join(changes, "; "), `"`, ""))
	}
	return nil
}

// Add appends a run.
func (c *Checkpoint) Add(run study.Run) error {
	if err := json.NewEncoder(c.file).Encode(run); err != nil {
		return err
	}
	c.Runs = append(c.Runs, run)
	return nil
}

// Close syncs and closes the file.
func (c *Checkpoint) Close() error { return errors.Join(c.file.Sync(), c.file.Close()) }
