package notice_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/ivstation/ivstation/fit/notice"
)

func TestCommandLineWording(t *testing.T) {
	for want, n := range map[string]notice.Notice{
		"3 points are left out.":                      notice.Notef("omitted", "%d points are left out.", 3),
		"Give the temperature (--temperature).":       notice.Warnf("t", "Give the temperature.").Set("temperature"),
		"Use the simpler model (--model single).":     notice.Notef("m", "Use the simpler model.").SetTo("model", "single"),
		"the count must be positive; got 0 (--cells)": notice.Refusef("cells", "the count must be positive; got %d", 0),
	} {
		if got := n.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestFromKeepsTheContextAndDropsTheFlag(t *testing.T) {
	n := notice.From(fmt.Errorf("a.csv: %w", notice.Refusef("window", "widen the window")))
	if n.Text != "a.csv: widen the window" || n.Setting != "window" {
		t.Errorf("got %#v", n)
	}
	if n := notice.From(errors.New("100 % full")); n.Text != "100 % full" || n.Code != "error" || n.Level != notice.Warning {
		t.Errorf("got %#v", n)
	}
}

func TestMergeAddsOnlyTextsWithoutANotice(t *testing.T) {
	known := notice.Notef("t", "Give it.").Set("temperature")
	got := notice.Merge([]notice.Notice{known}, []string{known.String(), "Old, 5 %."})
	if want := []notice.Notice{known, {Code: "other", Level: notice.Warning, Text: "Old, 5 %."}}; !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
}

func TestJSON(t *testing.T) {
	got, err := json.Marshal(notice.Notef("c", "Text."))
	if want := `{"code":"c","level":"note","text":"Text.","setting":""}`; err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}
