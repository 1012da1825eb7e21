package visa

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func lookIn(t *testing.T, paths ...string) {
	t.Setenv(PathVariable, "")
	before := usualPaths[runtime.GOOS]
	usualPaths[runtime.GOOS] = paths
	t.Cleanup(func() { usualPaths[runtime.GOOS] = before })
}

func TestLibraryThatFailsToLoadIsNotCalledMissing(t *testing.T) {
	// Wine 8 cannot remove the folder of t.TempDir.
	broken := filepath.Join(os.TempDir(), fmt.Sprintf("ivstation-broken-%d.dll", os.Getpid()))
	lookIn(t, "ivstation-absent.dll", broken)
	if _, err := Load(); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("with no library: %v", err)
	}
	if err := os.WriteFile(broken, []byte("no library"), 0o644); err != nil {
		t.Fatal(err)
	}
	defer os.Remove(broken)
	_, err := Load()
	if err == nil || errors.Is(err, ErrNotInstalled) || !strings.Contains(err.Error(), broken) {
		t.Errorf("with a broken library: %v", err)
	}
}

// The Wine test of package link puts the library in System32, and a DLL that it
// needs in another folder, as Keysight's installer does.
func TestWindowsFindsTheLibrarysOwnDLLsOnPATH(t *testing.T) {
	folder := os.Getenv("IVSTATION_FAKE_VISA_PARTS")
	if folder == "" {
		t.Skip("run by make test-wine")
	}
	lookIn(t, "ivstation-visa.dll")
	t.Chdir(folder) // which must not be searched
	if _, err := Load(); err == nil || !strings.Contains(err.Error(), "ivstation-visa.dll") {
		t.Errorf("without PATH: %v", err)
	}
	t.Setenv("PATH", folder)
	if _, err := Load(); err != nil {
		t.Errorf("with PATH: %v", err)
	}
}
