// Package light drives lamps: those that a template describes, and a person.
package light

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/lamp"
	"github.com/ivstation/ivstation/instrument/link"
)

//go:embed presets
var files embed.FS

// Presets are the kinds of lamp whose templates are built in.
var Presets = template.Presets{FS: files}

// Design is a lamp's template, read and checked.
type Design struct {
	template.Protocol
	kind      string
	levels    map[float64]string // {value} at each level; if there are any, the formula is not used
	formula   string             // of {value}
	low, high float64            // suns, for the formula

	prepare, set, isSet, off, isOff template.Steps
}

// Parse reads a kind's preset, and then the texts that change it.
func Parse(kind string, texts ...string) (Design, error) {
	l := template.Read(append([]string{Presets.Text(kind)}, texts...)...)
	d := Design{Protocol: l.Protocol(), kind: kind, levels: l.Table("level"), formula: l.Text("value"),
		prepare: l.Steps("prepare"), set: l.Steps("set"), isSet: l.Queries("is-set"), off: l.Steps("off"), isOff: l.Queries("is-off")}
	low, high, _ := strings.Cut(l.Text("range"), "to")
	d.low, _ = dialogue.Number(low)
	d.high, _ = dialogue.Number(high)
	if d.set == nil && len(d.levels) > 0 {
		d.set = template.Steps{{Command: "{value}"}}
	}
	usesValue := slices.ContainsFunc(d.set, func(s template.Step) bool { return strings.Contains(s.Command, "{value}") })
	tried := slices.Sorted(maps.Keys(d.levels))
	switch {
	case !d.set.Vary():
		l.Fail("it needs a line that sets the level, such as \"set: LEVEL {suns*100:.1f}\", or lines such as \"level 0.5: COMMAND\"")
	case len(d.levels) > 0:
	case usesValue && d.formula == "":
		l.Fail("it does not say what to send for a level; add a formula such as \"value: {suns*0.35}\" for 0.35 A at one sun, " +
			"or a line such as \"level 0.5: 2\" for each level")
	case usesValue && !(template.Steps{{Command: d.formula}}).Vary():
		l.Fail("value does not depend on the level; write it like \"value: {suns*0.35}\"")
	case !(d.low > 0 && d.low <= d.high && d.high <= lamp.Brightest):
		l.Fail("it needs the lamp's lowest and highest level in suns, above zero, as in \"range: 0.1 to 1\"")
	default:
		tried = []float64{d.high}
	}
	var none template.Values
	err := cmp.Or(d.Check("prepare", d.prepare, none), d.Check("off", d.off, none), d.Check("is-off", d.isOff, none))
	for _, suns := range tried {
		_, failure := d.change(suns)
		err = cmp.Or(err, failure)
	}
	if err != nil {
		l.Fail("%w", err)
	}
	return d, l.Finish()
}

// change is what takes the lamp to a level.
type change struct {
	steps, readBack template.Steps
	values          template.Values
}

func (d Design) change(suns float64) (change, error) {
	if suns == 0 && d.off != nil && d.levels[0] == "" {
		return change{steps: d.off, readBack: d.isOff}, nil
	}
	values, err := d.values(suns)
	if err == nil {
		err = cmp.Or(d.Check("set", d.set, values), d.Check("is-set", d.isSet, values))
	}
	if err != nil {
		return change{}, fmt.Errorf("the lamp cannot give %g suns: %w", suns, err)
	}
	return change{d.set, d.isSet, values}, nil
}

func (d Design) values(suns float64) (v template.Values, err error) {
	v.Numbers = map[string]float64{"suns": suns}
	levels := slices.Sorted(maps.Keys(d.levels))
	switch {
	case suns == 0 && d.levels[0] == "":
		return v, errors.New("its template has no line \"off: COMMAND\" or \"level 0: TEXT\"")
	case len(levels) > 0:
		nearest := slices.MinFunc(levels, func(a, b float64) int { return cmp.Compare(math.Abs(a-suns), math.Abs(b-suns)) })
		if !(math.Abs(nearest-suns) <= template.Precision*nearest) {
			return v, fmt.Errorf("choose among its levels, %v", levels)
		}
		v.Text = d.levels[nearest]
	case suns >= d.low && suns <= d.high:
		v.Text, err = v.Fill(d.formula, d.Hex)
	default:
		err = fmt.Errorf("choose a level from %g to %g", d.low, d.high)
	}
	return v, err
}

// Lamp is a lamp that a template describes.
type Lamp struct {
	design   Design
	session  *template.Session
	prepared bool
}

var _ lamp.Lamp = (*Lamp)(nil)

// Open connects to the lamp and identifies it. It changes nothing.
func (d Design) Open(ctx context.Context, dial link.Dialer, clk clock.Clock) (*Lamp, error) {
	l := &Lamp{design: d, session: template.NewSession(d.Protocol, dial, clk)}
	if err := l.session.Do(ctx, func() error { return nil }); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Identity describes the lamp, with its own words if it has any.
func (l *Lamp) Identity() lamp.Identity {
	if l.session.Identity == "" {
		return lamp.Identity{Name: l.design.kind}
	}
	return lamp.Identity{Name: l.design.kind + " (" + l.session.Identity + ")"}
}

// Check refuses a level that the template cannot express.
func (l *Lamp) Check(suns float64) error {
	_, err := l.design.change(suns)
	return err
}

// Set goes to a level, waits and reads it back.
func (l *Lamp) Set(ctx context.Context, suns float64) error {
	c, err := l.design.change(suns)
	if err != nil {
		return err
	}
	err = l.session.Do(ctx, func() error {
		steps := c.steps
		if !l.prepared && suns > 0 {
			steps = slices.Concat(l.design.prepare, steps)
		}
		err := l.session.Change(ctx, steps, c.values)
		if err == nil {
			err = l.session.Run(ctx, c.readBack, c.values)
		}
		l.prepared = err == nil && (l.prepared || suns > 0)
		return err
	})
	if _, wrong := errors.AsType[template.MismatchError](err); wrong {
		return fmt.Errorf("the lamp did not go to %g suns: %w. Check its panel for an error or a limit", suns, err)
	} else if err != nil {
		return fmt.Errorf("setting the lamp to %g suns: %w", suns, err)
	}
	return nil
}

// Leave is Set, whether or not ctx has ended.
func (l *Lamp) Leave(ctx context.Context, suns float64) error {
	return l.Set(context.WithoutCancel(ctx), suns)
}

// Close closes the link and leaves the light as it is.
func (l *Lamp) Close() error { return l.session.Close() }
