package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store/internal/disk"
)

// upgrade is what surrounds the scripts when the file already holds records.
type upgrade struct {
	*Store
	from   int   // the format
	bytes  int64 // of the file and its log
	curves int
}

// The steps of an upgrade's progress: in all, and those spent on the copy.
const upgradeSteps, copySteps = 1000, 250

func (u upgrade) report(done int) error {
	if u.options.Progress == nil {
		return nil
	}
	return u.options.Progress(done, upgradeSteps)
}

// beginUpgrade refuses an upgrade that would harm a run or fill the disk.
func (s *Store) beginUpgrade(tx *sql.Tx, from int) (upgrade, error) {
	u := upgrade{Store: s, from: from}
	owners, err := collect(tx, scanOne[int64], runningOwners)
	if err != nil {
		return u, err
	}
	for _, token := range owners {
		if !isDead(s.path, token) { // its writes would wait for the whole upgrade
			return u, errors.New("an older ivstation is measuring into it; try again when that run has ended, or name another file with --db")
		}
	}
	if err := tx.QueryRow(`SELECT count(*) FROM curves`).Scan(&u.curves); err != nil {
		return u, err
	}
	os.Remove(u.partialCopy()) // of an upgrade that was killed
	u.bytes = sizeOf(s.path) + sizeOf(s.path+"-wal")
	const perCurve, fixed = 1000, 1e6 // bytes by which the file and its log grow
	need := u.bytes + perCurve*int64(u.curves) + fixed
	if free, known := disk.Free(filepath.Dir(s.path)); known && free < need {
		return u, fmt.Errorf("the upgrade and a copy of the file need %d MB beside it, and %d MB are free; "+
			"free some space, or move the file to a larger disk", need/1e6, free/1e6)
	}
	return u, nil
}

func (u upgrade) partialCopy() string { return u.path + ".upgrade.part" }

// copyFile runs while the upgrade holds the write lock, so the copy misses nothing.
func (u upgrade) copyFile() error {
	source := openPool(u.path, readWrite)
	defer source.Close()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	done := make(chan error)
	go func() {
		_, err := source.ExecContext(ctx, `VACUUM INTO ?`, uri(u.partialCopy(), ""))
		done <- err
	}()
	for {
		if err := u.report(int(copySteps * min(sizeOf(u.partialCopy()), u.bytes) / u.bytes)); err != nil {
			stop()
			<-done
			return err
		}
		select {
		case err := <-done:
			return err
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func (u upgrade) computeFigures(tx *sql.Tx) error {
	done := 0
	return storeFigures(tx, func() error {
		done++
		return u.report(copySteps + (upgradeSteps-copySteps)*done/u.curves)
	})
}

// keepCopy gives the copy a name that no file has, and returns it.
func (u upgrade) keepCopy() (string, error) {
	stem := fmt.Sprintf("%s.format-%d", strings.TrimSuffix(u.path, ".db"), u.from)
	name := stem + ".db"
	for k := 2; statOrNil(name) != nil; k++ {
		name = fmt.Sprintf("%s.%d.db", stem, k)
	}
	if err := os.Rename(u.partialCopy(), name); err != nil {
		return "", err
	}
	if folder, err := os.Open(filepath.Dir(name)); err == nil {
		folder.Sync() // makes the name survive a power cut, on systems that can sync a folder
		folder.Close()
	}
	return name, nil
}

func sizeOf(path string) int64 {
	if file := statOrNil(path); file != nil {
		return file.Size()
	}
	return 0
}
