package acquire

import (
	gotokens "go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit/notice"
)

func TestNoMessageHoldsAFlag(t *testing.T) {
	files, err := filepath.Glob("*.go")
	must(t, err)
	flag := regexp.MustCompile(`--[a-z]`)
	for _, name := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		source, err := os.ReadFile(name)
		must(t, err)
		var s gotokens.Scanner
		s.Init(token.NewFileSet().AddFile(name, -1, len(source)), source, nil, 0)
		for _, kind, text := s.Scan(); kind != token.EOF; _, kind, text = s.Scan() {
			if kind == token.STRING && flag.MatchString(text) {
				t.Errorf("%s: %s", name, text)
			}
		}
	}
}

func TestWarningsAndRefusalsNameTheirSetting(t *testing.T) {
	r := newRig(t, "sim?cell=dsc", "")
	plan := quickPlan()
	plan.Limit = 0.003
	c := r.sweep(plan).Curves[0]
	if len(c.Notices) != 1 || c.Notices[0].Code != "clipped" || c.Notices[0].Setting != "limit" || !mentions(c.Warnings, "(--limit).") {
		t.Errorf("%+v, %q", c.Notices, c.Warnings)
	}
	plan.MaxVoltage = new(0.5)
	_, err := r.Sweep(t.Context(), plan)
	if n := notice.From(err); n.Setting != "max-voltage" || strings.Contains(n.Text, "--") || !strings.Contains(err.Error(), "--max-voltage") {
		t.Errorf("%+v, from %v", n, err)
	}
}
