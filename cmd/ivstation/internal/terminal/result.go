package terminal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Show prints a run's results, with their notices.
func (c *Console) Show(run view.Run) {
	sweep, isSweep := run.(view.Sweep)
	switch _, isSeries := run.(view.Series); {
	case c.JSON:
		c.lines(run)
	case isSweep:
		c.Printf("%s\n", heading(run.Origin()))
	case isSeries: // its sweeps are listed above it
		c.Printf("\n%s\n", heading(run.Origin()))
	default:
		c.Printf("%s  %s\n", heading(run.Origin()), values(run.Summary()))
	}
	blocks := run.Results()
	for k, b := range blocks {
		c.notices(sweep.Sweep, blocks, k, true)
		if !c.JSON {
			c.Block(b)
		}
		if isSweep && c.WithPoints && !c.JSON {
			c.points(sweep.Curves[k])
		}
		c.notices(sweep.Sweep, blocks, k, false)
	}
}

// Origin prints where a stored run came from, and the notices that it gave as it ran.
func (c *Console) Origin(run view.Run) {
	if !c.JSON {
		c.facts("", run.Facts())
	}
	_, r := run.Origin()
	for _, n := range r.Notices {
		c.Notice("", n)
	}
}

// Series prints how a series ended, and its joint fit.
func (c *Console) Series(series store.Series) { c.Show(view.OfSeries(series)) }

func (c *Console) lines(run view.Run) {
	lines := run.Lines(c.WithPoints)
	for _, line := range lines.Curves {
		PrintJSON(c, line)
	}
	if lines.Series != nil {
		PrintJSON(c, lines.Series)
	}
	if lines.Track != nil {
		PrintJSON(c, lines.Track)
	}
}

// heading names a run, or the file that it was read from.
func heading(kind store.Kind, run store.Run) string {
	name, source, status := fmt.Sprintf("%s %d", format.Capital(string(kind)), run.ID), run.Source, string(run.Status)
	if run.ID == 0 {
		name, source, status = run.Source, "", ""
	}
	if !run.Discarded.IsZero() {
		status += ", DISCARDED"
	}
	var simulated string
	if run.Simulated {
		simulated = "SIMULATED"
	}
	return format.Text(format.Join("  ", name, run.Sample, format.IfSet(run.Pixel, "pixel %d"), source, simulated, status))
}

func values(pairs []format.Pair) (text string) {
	for _, p := range pairs {
		text = format.Join(", ", text, p.Value)
	}
	return text
}

// notices prints those of the kth block. One that every block has is printed once.
// It names the file and the curve where it may not stand right under them. That
// of an implausible result goes before the block.
func (c *Console) notices(sweep store.Sweep, blocks []view.Block, k int, before bool) {
	var file, curve string
	if sweep.ID == 0 && (c.JSON || !c.interactive) {
		file = sweep.Source
	}
	if len(sweep.Curves) > 1 {
		curve = fmt.Sprintf("curve %d", sweep.Curves[k].Index)
	}
	subject := format.IfSet(format.Join(", ", file, curve), "%s: ")
	for _, n := range blocks[k].Notices {
		if before != (n.Code == "implausible") {
			continue
		}
		if slices.ContainsFunc(blocks, func(b view.Block) bool { return !slices.Contains(b.Notices, n) }) {
			c.Notice(subject, n)
		} else if k == 0 {
			c.Notice(format.IfSet(file, "%s: "), n)
		}
	}
	if advice := blocks[k].Advice; advice != "" && !before {
		c.Notef("advice: %s%s", subject, advice)
	}
}

// Notice writes a warning to standard error, or a note if those are wanted.
func (c *Console) Notice(subject string, n notice.Notice) {
	if (n.Level != notice.Note || c.Verbose) && !c.repeatsAssumption(n) {
		c.Notef("%s: %s%s", n.Level, subject, n)
	}
}

// repeatsAssumption counts the warnings of an assumed unit, of which a batch gets one.
func (c *Console) repeatsAssumption(n notice.Notice) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.assumed == nil || n.Level != notice.Warning || !strings.HasSuffix(n.Code, "-unit-assumed") {
		return false
	}
	c.assumed[n]++
	return c.assumed[n] > 1
}

func (c *Console) points(curve store.Curve) {
	unit := format.CurrentUnit(curve.Unit)
	answer := curve.Answer()
	rows := [][]string{{"V (V)", "I (" + unit + ")", cmp.Or(answer.Model, "fitted") + " (" + unit + ")", ""}}
	for n, current := range answer.Currents(curve.V) {
		p, fitted, remark := curve.Point(n), format.Unknown, ""
		if curve.Fit != nil {
			fitted = fmt.Sprintf("% .6e", current)
		}
		if p.Limited {
			remark = "at the limit"
		} else if n < len(answer.Used) && !answer.Used[n] {
			remark = "left out"
		}
		rows = append(rows, []string{fmt.Sprintf("% .6f", p.V), fmt.Sprintf("% .6e", p.I), fitted, remark})
	}
	c.Table("    ", rows)
}
