// Package ivfile reads the current-voltage files of other programs and writes
// the station's own.
//
// Read finds the tables in a file from its structure, whatever its extension,
// and says how it understood them. It warns of whatever it had to assume, and
// refuses a file whose columns are ambiguous.
package ivfile

import (
	"time"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// File is what Read found in one file.
type File struct {
	Name   string
	SHA256 string // of Bytes, in hexadecimal
	Bytes  []byte // the file as it came
	Sample string // empty unless the file names one
	Curves []Curve
	// Notices are about the file as a whole. Warnings are the same, as sentences.
	Notices  []notice.Notice
	Warnings []string
}

// Curve is one scan of a file, in SI and the station's sign convention. Another
// program's density is turned into amperes when its area is known.
type Curve struct {
	iv.Curve
	// Label tells the curve from the others in its file, such as "Pixel 2, reverse".
	Label string
	// Understood is one line: columns, units, sign, area and temperature.
	Understood string
	// Notices say what was assumed or left out. Warnings are the same, as sentences.
	Notices  []notice.Notice
	Warnings []string

	Sample     string    // File.Sample, unless the curve has its own
	Batch      string    // empty if not stated
	Pixel      int       // from 1; zero if not stated
	Cells      int       // in series; zero if not stated
	PointTimes []float64 // s, one for each point; nil if not stated
	// AssumedUnit is the unit of the current, if that had to be guessed from its size.
	AssumedUnit string

	// The rest comes only from the station's own files.
	SweepID   int64 // shared by the curves of one sweep; zero if none
	Note      string
	Source    string
	Time      time.Time
	Simulated bool
}
