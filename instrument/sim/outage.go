package sim

import (
	"cmp"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/cell"
)

// FailLamp darkens the cell after a time on the bench's clock, counted from now,
// and for a length of time. A length of zero means [Forever].
func (b *Bench) FailLamp(after, length time.Duration) {
	b.addOutage(after, length, func(h *cell.Holder) *cell.Outages { return &h.LampFails })
}

// LiftContact is like FailLamp, but disconnects the cell.
func (b *Bench) LiftContact(after, length time.Duration) {
	b.addOutage(after, length, func(h *cell.Holder) *cell.Outages { return &h.ContactLifts })
}

// Cover puts a cover over the cell, or takes it off.
func (b *Bench) Cover(covered bool) {
	now := b.timeline.Lock()
	defer b.timeline.Unlock()
	if b.core == nil || covered == (b.cover > 0) {
		return
	}
	dark := &b.core.Cell.Holder.LampFails
	if covered {
		*dark = append(*dark, cell.Outage{From: now, For: Forever})
		b.cover = len(*dark)
		return
	}
	outage := &(*dark)[b.cover-1]
	outage.For, b.cover = now-outage.From, 0
}

func (b *Bench) addOutage(after, length time.Duration, of func(*cell.Holder) *cell.Outages) {
	now := b.timeline.Lock()
	defer b.timeline.Unlock()
	if b.core != nil {
		outages := of(b.core.Cell.Holder)
		*outages = append(*outages, cell.Outage{From: now + min(after, Forever-now), For: cmp.Or(length, Forever)})
	}
}

// readOutages reads a list of START[:LENGTH].
func readOutages(q *query, key string) cell.Outages {
	list, ok := q.text(key)
	if !ok {
		return nil
	}
	var outages cell.Outages
	for text := range strings.SplitSeq(list, ",") {
		start, length, _ := strings.Cut(text, ":")
		from, startOK := parseDuration(start)
		lasts, lengthOK := parseLength(cmp.Or(length, "forever"))
		if !startOK || !lengthOK || lasts == 0 {
			q.fail("write %s as START[:LENGTH], such as 5m or 30s:20s, not %q", key, text)
		}
		outages = append(outages, cell.Outage{From: from, For: lasts})
	}
	return outages
}
