//go:build unix

package main

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ivstation/ivstation/store"
)

func copyFile(t testing.TB, from, to string, mode fs.FileMode) {
	t.Helper()
	content, err := os.ReadFile(from)
	must(t, err)
	must(t, os.WriteFile(to, content, mode))
	must(t, os.Chmod(to, mode))
}

// folderState is the name of each file, and the content of the database and its log.
func folderState(path string) []byte {
	main, _ := os.ReadFile(path)
	log, _ := os.ReadFile(path + "-wal")
	names, _ := filepath.Glob(path + "*")
	return bytes.Join([][]byte{main, log, []byte(strings.Join(names, " "))}, nil)
}

// Permissions do not bind root, so root runs the program as the user nobody.
func TestLookingChangesNothingAndNeedsNoWritePermission(t *testing.T) {
	t.Parallel()
	top, err := os.MkdirTemp("", "readonly") // the parent of a t.TempDir is closed to other users
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(top) })
	must(t, os.Chmod(top, 0o777))
	program, err := exec.LookPath("ivstation")
	must(t, err)
	if link := filepath.Join(top, "ivstation"); os.Link(program, link) != nil {
		t.Skip("the program cannot be linked into", top)
	}

	const released = "../../store/testdata/format-1.db"
	current := filepath.Join(t.TempDir(), "current.db")
	copyFile(t, released, current, 0o644)
	db, err := store.Open(current)
	must(t, err)
	defer db.Close()
	must(t, db.StartSweep(&store.Sweep{Run: store.Run{Sample: "only in the log"}}))

	for _, c := range []struct {
		name, source string
		sideFiles    []string
		file, folder fs.FileMode
	}{
		{"format-1-writable", released, nil, 0o666, 0o777},
		{"format-1-file", released, nil, 0o444, 0o777},
		{"folder", current, nil, 0o666, 0o555},
		{"with-log", current, []string{"-wal"}, 0o444, 0o555},
		{"with-log-and-index", current, []string{"-wal", "-shm"}, 0o444, 0o555},
	} {
		folder := filepath.Join(top, c.name)
		path := filepath.Join(folder, "a.db")
		must(t, os.Mkdir(folder, 0o755))
		for _, suffix := range append(c.sideFiles, "") {
			copyFile(t, c.source+suffix, path+suffix, c.file)
		}
		must(t, os.Chmod(folder, c.folder))
		defer os.Chmod(folder, 0o755)
		run := func(command string) (*process, error) {
			p := desk{t, top}.command("./ivstation", append(strings.Fields(command), "--db", path)...)
			if os.Getuid() == 0 {
				p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
			}
			return p, p.Run()
		}

		before := folderState(path)
		commands := []string{"export --all", "backup --force copy.db", "list --status interrupted --json"}
		if c.name == "format-1-writable" {
			commands = append(commands, "show --track 1", "replay 1 --no-fit", "report 1")
		} else if p, err := run("edit 1 --note x"); err == nil || !strings.Contains(p.stderr.String(), "is read-only") {
			t.Errorf("%s: edit: %v\n%s", c.name, err, &p.stderr)
		}
		for _, command := range commands {
			p, err := run(command)
			if err != nil {
				t.Errorf("%s: %s: %v\n%s", c.name, command, err, &p.stderr)
			}
			if strings.HasPrefix(command, "list") && strings.Contains(p.stdout.String(), "only in the log") != (c.sideFiles != nil) {
				t.Errorf("%s: list gave\n%s", c.name, &p.stdout)
			}
			if !bytes.Equal(before, folderState(path)) {
				t.Fatalf("%s: %s changed the database or its folder", c.name, command)
			}
		}
	}
}
