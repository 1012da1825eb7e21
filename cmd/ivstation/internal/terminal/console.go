// Package terminal shows runs and results on the command line: results on
// standard output, as text or JSON lines, and progress and warnings on standard
// error.
package terminal

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"text/tabwriter"

	"golang.org/x/term"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/notice"
)

// Console writes to the two streams without tearing the progress bar. Its
// methods may be called from several goroutines.
type Console struct {
	JSON       bool
	WithPoints bool
	Verbose    bool // notes are printed too
	// OnBroken is called when standard output refuses a write.
	OnBroken func(error)

	mu          sync.Mutex
	out, err    io.Writer
	interactive bool // err is a terminal
	progress    progress
	assumed     map[notice.Notice]int // how often a batch had each; nil outside one
	question    string                // that waits for its answer on the last line
}

// New returns a console on two streams.
func New(out, err io.Writer) *Console {
	file, isFile := err.(*os.File)
	return &Console{out: out, err: err, interactive: isFile && term.IsTerminal(int(file.Fd()))}
}

// Write sends results to standard output.
func (c *Console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.makeWay()()
	n, err := c.out.Write(p)
	if err != nil && c.OnBroken != nil {
		c.OnBroken(err)
	}
	return n, err
}

// Printf formats a result.
func (c *Console) Printf(layout string, args ...any) { fmt.Fprintf(c, layout, args...) }

// PrintJSON writes a value as one line.
func PrintJSON[T any](c *Console, value T) {
	encoder := json.NewEncoder(c)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil && c.OnBroken != nil {
		c.OnBroken(err)
	}
}

// Notef writes to standard error. Its lines are made safe for a terminal.
func (c *Console) Notef(layout string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.makeWay()()
	for line := range strings.Lines(fmt.Sprintf(layout, args...)) {
		fmt.Fprintln(c.err, format.Text(strings.TrimSuffix(line, "\n")))
	}
}

// Warn writes a warning to standard error.
func (c *Console) Warn(text string) { c.Notef("warning: %s", text) }

// Table prints rows with their columns aligned. Cells are made safe for a terminal.
func (c *Console) Table(indent string, rows [][]string) {
	var aligned, out strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(w, format.Text(cell), "\t")
		}
		fmt.Fprintln(w)
	}
	w.Flush()
	for line := range strings.Lines(aligned.String()) {
		out.WriteString(indent + strings.TrimRight(line, " \n") + "\n")
	}
	if len(rows) > 0 {
		c.Printf("%s", &out)
	}
}
