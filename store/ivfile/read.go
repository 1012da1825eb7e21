package ivfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// MaxBytes is the largest file that Read takes, also once unpacked from gzip.
const MaxBytes = sheet.MaxBytes

const (
	maxPoints = 1_000_000 // in all the curves of a file
	maxCurves = 20_000
)

// ErrTooLarge is wrapped by the error for a file past a limit.
var ErrTooLarge = sheet.ErrTooLarge

// Read finds the curves in a file: at least one. Its errors start with name.
// That for a tracker's log wraps a *LogError, which holds the log.
func Read(r io.Reader, name string, o Options) (File, error) {
	parsed, err := o.parse()
	if err != nil {
		return File{}, err
	}
	in := reader{overrides: parsed, File: File{Name: name}}
	if err := in.read(r); err != nil {
		return File{}, fmt.Errorf("%s: %w", name, err)
	}
	return in.File, nil
}

// reader gathers the curves of one file.
type reader struct {
	overrides
	File
	points int
}

func (r *reader) read(from io.Reader) (err error) {
	if r.Bytes, err = sheet.ReadAll(from); err != nil {
		return err
	}
	r.SHA256 = fmt.Sprintf("%x", sha256.Sum256(r.Bytes))
	source, err := sheet.Open(r.Bytes)
	if err != nil {
		return err
	}
	if isOwnJSON(source) {
		err = r.readOwnJSON(source.Text)
	} else {
		err = r.readSheets(source)
	}
	if err != nil {
		return err
	}
	if len(r.Curves) == 0 {
		return errors.New("found no curve with three or more points")
	}
	r.Sample = r.Curves[0].Sample
	for _, c := range r.Curves {
		if c.Sample != r.Sample {
			r.Sample = ""
		}
	}
	return nil
}

func (r *reader) readSheets(source sheet.Source) error {
	if startsOwnCSV(source.Text) {
		source.Separator = ','
	}
	if r.hasTooManyPoints(source) {
		return sheet.TooLarge(maxPoints, "points")
	}
	sheets, err := source.Sheets()
	if err != nil {
		return err
	}
	if r.choice == nil && len(sheets) > 0 && isOwnSheet(sheets[0]) {
		return r.readOwnSheets(sheets)
	}
	if err := r.readForeign(sheets); err != nil || len(r.Curves) == 0 {
		return err
	}
	if page, sample := sheets[0].CodePage, r.Curves[0].Sample; page != "" && !isASCII(sample) {
		r.tell(notice.Warnf("encoding-assumed", "The file is not Unicode; %s was assumed for the sample's name, %q. If that is garbled, save the file as UTF-8.", page, sample))
	}
	return nil
}

// hasTooManyPoints reads the start of a long text, and counts the lines that are like its last row.
func (r *reader) hasTooManyPoints(source sheet.Source) bool {
	const start, leastPerPoint = 128 << 10, 2 // bytes
	if len(source.Text) < leastPerPoint*maxPoints || source.IsJSON() {
		return false
	}
	head := source
	head.Text = source.Text[:strings.LastIndexAny(source.Text[:start], "\r\n")+1]
	sheets, err := head.Sheets()
	if err != nil {
		return false
	}
	tables, _ := r.pairTables(&sheets[0])
	if len(tables) == 0 {
		return false
	}
	t, curves := tables[len(tables)-1], 0
	last := len(t.Rows) - 1
	for _, p := range t.pairs {
		if !math.IsNaN(p.V.Values[last] + p.I.Values[last]) {
			curves++
		}
	}
	if isOwnSheet(sheets[0]) {
		curves = 1
	}
	return curves > 0 && source.HasMoreLines(maxPoints/curves, t.Rows[last], sheets[0].Separator)
}

// add keeps a curve, within the limits.
func (r *reader) add(c Curve) error {
	if r.points += len(c.V); r.points > maxPoints {
		return sheet.TooLarge(maxPoints, "points")
	}
	if len(r.Curves) == maxCurves {
		return sheet.TooLarge(maxCurves, "curves")
	}
	for _, n := range c.Notices {
		c.Warnings = append(c.Warnings, n.String())
	}
	r.Curves = append(r.Curves, c)
	return nil
}

func (f *File) tell(n notice.Notice) {
	const most = 20
	if len(f.Notices) < most {
		f.Notices, f.Warnings = append(f.Notices, n), append(f.Warnings, n.String())
	}
}

func (c *Curve) tell(n notice.Notice) { c.Notices = append(c.Notices, n) }

// assumed tells of something that the file left open: as a note if there is little doubt.
func (c *Curve) assumed(n notice.Notice, littleDoubt bool) {
	if littleDoubt {
		n.Level = notice.Note
	}
	c.tell(n)
}

// lineList names the first few of some lines.
func lineList(lines []int) string {
	const most = 5
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(lines[:min(len(lines), most)]), "[]"), " ", ", ")
	switch {
	case len(lines) == 1:
		return "line " + text
	case len(lines) > most:
		return fmt.Sprintf("lines %s and %d more", text, len(lines)-most)
	}
	return "lines " + text
}
