package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestImportsRunOneWay keeps the layers of docs/architecture.md.
func TestImportsRunOneWay(t *testing.T) {
	const module, root = "github.com/ivstation/ivstation/", "../.."
	mayImport := map[string][]string{
		"cmd":        {"cmd", "configs", "acquire", "instrument", "store", "fit"},
		"configs":    {"configs", "acquire", "instrument", "fit"},
		"acquire":    {"acquire", "instrument", "store", "fit"},
		"instrument": {"instrument", "fit/circuit"},
		"store":      {"store", "fit"},
		"fit":        {"fit"},
	}
	for layer, allowed := range mayImport {
		err := fs.WalkDir(os.DirFS(root), layer, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, path), nil, parser.ImportsOnly)
			if err != nil || file.Name.Name == "main" && layer != "cmd" { // generators and benchmarks
				return err
			}
			for _, spec := range file.Imports {
				name, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
				if ours && !slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
					t.Errorf("%s imports %s", path, name)
				}
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}
