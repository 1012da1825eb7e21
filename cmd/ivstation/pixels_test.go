//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/store"
)

func TestASubstrateThatIsKilledInTheMiddleResumes(t *testing.T) {
	d := newDesk(t)
	victim := d.command("ivstation", "sweep", "--instrument", "sim?speed=20", "--switch", "sim?dead=2", "--pixels", "1-6",
		"--direction", "both", "--step", "25mV", "--area", "0.25", "--irradiance", "1sun", "--no-fit")
	victim.Stderr = nil
	progress, err := victim.StderrPipe()
	must(t, err)
	must(t, victim.Start())
	for lines := bufio.NewScanner(progress); lines.Scan() && !strings.HasPrefix(lines.Text(), "pixel 2"); {
	}
	must(t, victim.Process.Kill())
	if victim.Wait() == nil {
		t.Fatal("the run ended before the kill")
	}

	if summary := d.run("sweep", "--resume", "1").stdout.String(); !strings.Contains(summary, "Working 5 of 6 pixels") || strings.Count(summary, "reverse") < 6 {
		t.Errorf("the summary is\n%s", summary)
	}
	var complete []string
	for lines := json.NewDecoder(&d.run("show", "--series", "1", "--json").stdout); lines.More(); {
		var line struct {
			Status        store.Status
			Pixel, Points int
		}
		must(t, lines.Decode(&line))
		if line.Status == store.Complete && line.Pixel > 0 {
			complete = append(complete, fmt.Sprint(line.Pixel, ":", line.Points))
		}
	}
	if want := strings.Fields("1:45 1:45 2:11 3:45 3:45 4:45 4:45 5:45 5:45 6:45 6:45"); !slices.Equal(complete, want) {
		t.Errorf("the pixels and points of the complete curves are %v", complete)
	}
}
