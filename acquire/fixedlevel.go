package acquire

import (
	"context"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// fixedLevel is the state of a track at a fixed voltage.
type fixedLevel struct {
	read         bool    // there was a reading
	photocurrent float64 // A, at the last one
}

// watchLight marks the dark stretches of a track at a fixed voltage. There, a
// cell whose Voc has fallen gives no power either, so when the current halves at
// once, one reading at short circuit tells which it is.
func (t *tracker) watchLight(ctx context.Context, p store.Point) error {
	before, gives := t.fixed, t.isLit(-p.I)
	t.fixed = fixedLevel{true, -p.I}
	if t.stretches.in(markDark) {
		t.setDark(!gives, p.Time)
		return nil
	}
	collapsed := before.photocurrent > 0 && -p.I < before.photocurrent/2
	if gives || before.read && !collapsed {
		return nil
	}
	short, err := t.read(ctx, t.lowestLevel())
	if err != nil {
		return err
	}
	lit := t.isLit(-short.I)
	t.setDark(!lit, p.Time)
	if lit && !before.read {
		t.notify(notice.Warnf("beyond-voc", "The cell is lit, but gives no power at %g V, which is beyond its Voc. Hold a lower voltage.",
			t.plan.Voltage).Set("voltage"))
	}
	return nil
}
