package ivfile

import (
	"bytes"
	"regexp"
	"slices"
	"time"
)

var (
	dateLabel  = regexp.MustCompile(`(?i)\b(date|datum|time|timestamp|measured)\b`)
	otherLabel = regexp.MustCompile(`(?i)calib|fabric|prepar|version|export`)
	statedDate = regexp.MustCompile(`\b(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})(?:[ T,\t]+(\d\d?:\d\d(?::\d\d)?(?: [AP]M)?))?`)
)

// Measured returns the local time that a labelled line near the start of a text file
// states, or zero. A date such as 03/04/2024, which can be read in two ways, is not taken.
func (f File) Measured() time.Time {
	const searched = 8 << 10 // bytes
	for line := range bytes.Lines(f.Bytes[:min(len(f.Bytes), searched)]) {
		found := statedDate.FindSubmatch(line)
		if found == nil || !dateLabel.Match(line) || otherLabel.Match(line) {
			continue
		}
		var readings []time.Time
		for _, day := range []string{time.DateOnly, "2.1.2006", "1/2/2006", "2/1/2006"} {
			for _, hour := range []string{"", "15:04", "15:04:05", "3:04 PM", "3:04:05 PM"} {
				if t, err := time.ParseInLocation(day+"T"+hour, string(found[1])+"T"+string(found[2]), time.Local); err == nil {
					readings = append(readings, t)
				}
			}
		}
		if readings = slices.CompactFunc(readings, time.Time.Equal); len(readings) == 1 {
			return readings[0]
		}
	}
	return time.Time{}
}
