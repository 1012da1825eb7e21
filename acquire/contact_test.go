package acquire

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store/ivfile"
)

func TestNoMeasuredCellLooksDisconnected(t *testing.T) {
	folder := os.Getenv("IVSTATION_TESTDATA")
	if folder == "" {
		t.Skip("set IVSTATION_TESTDATA to a folder of measured files")
	}
	cells := 0
	must(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		must(t, err)
		file, _ := ivfile.Read(bytes.NewReader(content), path, ivfile.Options{}) // what is no curve gives none
		for k, c := range FromFile(file).Curves {
			if kind := shapeOf(c); kind != iv.Lit && kind != iv.DarkDiode {
				continue
			}
			cells++
			if volts, lifted := contactLifted(c); lifted {
				t.Errorf("%s, curve %d: lifted at %g V", path, k, volts)
			}
		}
		return nil
	}))
	t.Logf("%d curves", cells)
	if cells == 0 {
		t.Error("no curve was read")
	}
}
