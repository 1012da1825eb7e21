package configs

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/ivstation/ivstation/fit/notice"
)

func load(t *testing.T, yaml string, args ...string) (Settings, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "settings")
	if err := os.WriteFile(path, []byte(yaml), 0o644); err != nil {
		t.Fatal(err)
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags, Keys()...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return Load(path, flags)
}

func TestFlagsBeatVariablesBeatTheFile(t *testing.T) {
	t.Setenv("IVSTATION_TO", "0.8")
	t.Setenv("IVSTATION_LIMIT", "2mA")
	t.Setenv("IVSTATION_KERNEL", "portable")
	s, err := load(t, "from: -200 mV\nto: 0.7\nlimit: 1mA\npoints: 11\nfour_wire: true\nbound: {n1: [1, 3]}",
		"--limit", "3mA", "--step", "0.1", "--fix", "Rs=45", "--fix", "Rp1=10k")
	if err != nil {
		t.Fatal(err)
	}
	p := s.Plan
	if p.From != -0.2 || p.To != 0.8 || p.Limit != 0.003 || p.Points != 0 || p.Step != 0.1 || !p.FourWire ||
		p.Fit.Fix["Rp1"] != 1e4 || p.Fit.Fix["Rs"] != 45 || p.Fit.Bounds["n1"].High != 3 {
		t.Errorf("plan = %+v", p)
	}
	if s.Origin("from") != FromFile || s.Origin("to") != FromEnvironment || s.Origin("nplc") != FromDefault {
		t.Errorf("origins = %v", s.origins)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"limt: 1mA":               "did you mean limit?",
		"limt:":                   "did you mean limit?",
		"sweep: {from: 0}":        "no such setting",
		"limit: 20 mV":            "write it like 0.02 or 20mA",
		"direction: sideways":     "forward, reverse, both",
		"step: 0.1\npoints: 5":    "give only one",
		"sample: 007":             "quotes",
		"from: [":                 "yaml",
		"limit: 1mA\nlimit: 1 A":  "already defined",
		"fix: Rs":                 "NAME=VALUE",
		"max-current: 0":          "above zero",
		"temperatures: 20C:80:10": "mixes Celsius",
	} {
		if _, err := load(t, yaml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", yaml, err, want)
		}
	}
	t.Setenv("IVSTATION_LIMT", "1mA")
	if _, err := load(t, ""); err == nil || !strings.Contains(err.Error(), "IVSTATION_LIMT") {
		t.Errorf("a misspelt variable gave %v", err)
	}
}

func TestExamplesAreValidAndSurvivePrinting(t *testing.T) {
	if len(Examples()) != 3 {
		t.Fatalf("examples = %v", Examples())
	}
	for _, name := range Examples() {
		yaml, _ := Example(name)
		s, err := load(t, yaml, "--note", `"a" # b: ü`, "--bound", "n1=1:3", "--law", "I02=arrhenius", "--window", "-0.1:0.9", "--at-end", "25C")
		if err != nil || s.Plan.Check() != nil {
			t.Fatalf("%s: %v, %v", name, err, s.Plan.Check())
		}
		again, err := load(t, s.YAML())
		if err != nil || !reflect.DeepEqual(again.Series(), s.Series()) || !reflect.DeepEqual(again.Track(), s.Track()) {
			t.Errorf("%s came back as %+v, %v", name, again, err)
		}
	}
}

func TestSetLeavesCopiesAlone(t *testing.T) {
	original := Default()
	if err := original.Set("points", "5"); err != nil {
		t.Fatal(err)
	}
	changed := original
	if err := changed.Set("step", "20mV"); err != nil {
		t.Fatal(err)
	}
	if original.Get("points") != "5" || original.Get("step") != "" || changed.Get("points") != "" || changed.Get("step") != "0.02 V" {
		t.Errorf("original %+v, changed %+v", original, changed)
	}
}

func TestSetNamesTheSettingOfABadValue(t *testing.T) {
	s := Default()
	n := notice.From(s.Set("to", "1mA"))
	if n.Setting != "to" || !strings.HasPrefix(n.Text, `to: "1mA" is not understood`) {
		t.Errorf("got %#v", n)
	}
}

func TestRestrictOnlyTightens(t *testing.T) {
	s, err := load(t, "max-voltage: 0.8\nmin-voltage: -2\nmax-current: 5mA\nmax-temperature: 320\nramp: 5")
	if err != nil {
		t.Fatal(err)
	}
	plan := Default().Series()
	plan.Sweep.MinVoltage, plan.MinTemperature, plan.Ramp = new(-1.0), 10, 2
	s.Restrict(&plan)
	if p := plan.Sweep; *p.MaxVoltage != 0.8 || *p.MinVoltage != -1 || p.MaxCurrent != 0.005 ||
		plan.MaxTemperature != 320 || plan.MinTemperature != 10 || plan.Ramp != 2 {
		t.Errorf("plan = %+v", plan)
	}
}

func TestABareTemperatureThatMayBeCelsiusIsWarnedOf(t *testing.T) {
	for yaml, celsius := range map[string]string{
		"temperature: 25": "25C", "temperature: 85": "85C", "min-temperature: 10": "10C", "max-temperature: 150": "150C", "at-end: 80": "80C",
		"temperatures: [75, 85]": "75C,85C", "temperatures: 25:85:10": "25C:85C:10",
		"temperature: 25K": "", "temperature: 25C": "", "temperature: 151": "", "temperatures: 80:300:20": "", "temperatures: 77K,90K": "",
		"at-end: hold": "", "tolerance: 1": "", "area: 25": "",
	} {
		s, err := load(t, yaml)
		got := s.Notices()
		if err != nil || (len(got) == 1) != (celsius != "") {
			t.Errorf("%q gave %v, %v", yaml, got, err)
		} else if celsius != "" && (got[0].Value != celsius || !strings.HasPrefix(yaml, got[0].Setting+":")) {
			t.Errorf("%q gave %#v", yaml, got[0])
		}
		if again, err := load(t, s.YAML()); err != nil || len(again.Notices()) > 0 {
			t.Errorf("%q came back with %v, %v", yaml, again.Notices(), err)
		}
	}
	if s, err := load(t, "temperature: 25", "--temperature", "25C"); err != nil || len(s.Notices()) > 0 {
		t.Errorf("a replaced value gave %v, %v", s.Notices(), err)
	}
}
