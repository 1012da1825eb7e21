package acquire

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile"
)

// The curves are those that best-misfits.csv lists by file and index. Requests for
// a unit are not counted, since the owner of a file knows its units.
func TestTheMedianMeasuredCurveGetsAtMostOneWarning(t *testing.T) {
	folder := os.Getenv("IVSTATION_TESTDATA")
	if folder == "" {
		t.Skip("IVSTATION_TESTDATA is not set")
	}
	open := func(name string) *os.File {
		file, err := os.Open(filepath.Join(folder, name))
		must(t, err)
		t.Cleanup(func() { file.Close() })
		return file
	}
	rows, err := csv.NewReader(open("best-misfits.csv")).ReadAll()
	must(t, err)
	var counts []int
	for _, row := range rows[1:] {
		file, err := ivfile.Read(open(row[0]), row[0], ivfile.Options{})
		must(t, err)
		index, err := strconv.Atoi(row[1])
		must(t, err)
		sweep := FromFile(file)
		sweep.Curves = sweep.Curves[index : index+1]
		if sweep.Temperature() == 0 {
			sweep.Curves[0].Temperature = 298.15
		}
		must(t, new(Station).Fit(t.Context(), &sweep, fit.Options{Seed: 1}))
		counts = append(counts, len(slices.DeleteFunc(sweep.Curves[0].AllNotices(), func(n notice.Notice) bool {
			return n.Level != notice.Warning || strings.HasSuffix(n.Setting, "-unit")
		})))
	}
	slices.Sort(counts)
	t.Logf("warnings for each curve: %v", counts)
	if median := counts[len(counts)/2]; median > 1 {
		t.Errorf("the median curve gets %d warnings", median)
	}
}
