package link

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// TestWindowsBuildUnderWine runs the tests of the packages that call Windows as
// Windows programs, with the fake VISA library as a DLL.
func TestWindowsBuildUnderWine(t *testing.T) {
	if os.Getenv("IVSTATION_WINE") == "" {
		t.Skip("set IVSTATION_WINE=1; it needs wine and mingw-w64")
	}
	const compiler = "x86_64-w64-mingw32-gcc"
	library, prefix, parts := buildFakeVISA(t, compiler), t.TempDir(), t.TempDir()
	run := func(command ...string) {
		t.Helper()
		c := exec.Command(command[0], command[1:]...)
		c.Env = append(os.Environ(), "GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0", prebuiltVariable+"=Z:"+library,
			"IVSTATION_FAKE_VISA_PARTS=Z:"+parts, "WINEPREFIX="+prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml=")
		output, err := c.CombinedOutput()
		t.Logf("%s\n%s", command, output)
		must(t, err)
	}
	defer run("wineserver", "--wait") // it writes to the prefix as it leaves
	run("wine", "wineboot", "--init")
	needed := filepath.Join(prefix, "drive_c/windows/system32/bcryptprimitives.dll")
	if _, err := os.Stat(needed); err != nil {
		run(compiler, "-shared", "-o", needed, "testdata/processprng.c")
	}
	part := filepath.Join(parts, "vendorpart.dll")
	run(compiler, "-shared", "-DPART", "-o", part, "testdata/vendorpart.c")
	run(compiler, "-shared", "-o", filepath.Join(filepath.Dir(needed), "ivstation-visa.dll"), "testdata/fakevisa.c", "testdata/vendorpart.c", part)
	run("go", "test", "-count=1", "-v", "-timeout=4m", "-exec=wine", ".", "./internal/visa", "../../acquire/internal/awake")
}
