package ivfile

import (
	"slices"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
)

// orient brings the drafts of a file to the station's sign convention.
func orient(drafts []*draft, reversed bool) {
	votes := map[scan.Signs]int{}
	var usual scan.Signs
	for k, d := range drafts {
		if scan.RestoreSign(d.V, d.I) {
			d.tell(notice.Warnf("sign-restored", "The currents are magnitudes; those at voltages below their minimum were taken as negative."))
		}
		d.signs, d.sure = scan.Orient(d.V, d.I)
		if k > 0 {
			d.matchOrder(drafts[k-1])
		}
		if d.sure {
			votes[d.signs]++
			if votes[d.signs] > votes[usual] {
				usual = d.signs
			}
		}
	}
	for _, d := range drafts {
		// Half a sweep shows whether its current rises, but not which way round
		// the cell is. It was wired like the rest of its file.
		if !d.sure && len(votes) > 0 && falls(d.signs) == falls(usual) {
			d.signs = usual
		}
		if !d.sure && len(votes) == 0 && reversed && !d.signs.Voltage {
			d.signs = turned(d.signs)
		}
		d.signs.Apply(d.V, d.I)
		d.followLabel()
		if d.signs.Voltage && !reversed {
			d.tell(notice.Warnf("leads-reversed", "The cell conducts at negative voltages, so its leads were taken to be reversed. "+
				"If that is right, say so.").SetTo("polarity", Reversed))
		} else if reversed && !d.signs.Voltage {
			d.tell(notice.Warnf("leads-normal", "The cell conducts at positive voltages, so it was read as it is, and not as reversed."))
		}
	}
}

var directionWords = map[string]heading.Words{
	"forward": heading.NewWords(`forward for fwd fw`), "reverse": heading.NewWords(`reverse rev rv backward bwd bw`),
}

// followLabel puts a scan in the order that its label states, where it shares its column of
// voltages with a scan the other way.
func (d *draft) followLabel() {
	listed := d.Direction()
	says := func(p layout.Pair, direction string) bool {
		return p.V == d.pair.V && p.I.Has(directionWords[direction])
	}
	opposite := map[string]string{"forward": "reverse", "reverse": "forward"}[listed]
	if !d.partOfLoop && says(d.pair, opposite) && !says(d.pair, listed) && slices.ContainsFunc(d.table.pairs, func(p layout.Pair) bool { return says(p, listed) }) {
		d.rows = slices.Clone(d.rows)
		slices.Reverse(d.V)
		slices.Reverse(d.I)
		slices.Reverse(d.rows)
	}
}

// turned gives the signs for the cell the other way round.
func turned(s scan.Signs) scan.Signs { return scan.Signs{Voltage: !s.Voltage, Current: !s.Current} }

func falls(s scan.Signs) bool { return s.Voltage != s.Current }

// matchOrder recognises a return scan that is listed in the order measured,
// beside the voltages of the outward one.
func (d *draft) matchOrder(outward *draft) {
	if !outward.sure || d.pair.V != outward.pair.V || d.pair.I == outward.pair.I || falls(d.signs) == falls(outward.signs) {
		return
	}
	v := slices.Clone(d.V)
	slices.Reverse(v)
	if signs, sure := scan.Orient(v, d.I); sure && signs == outward.signs {
		d.V, d.signs, d.sure = v, signs, true
		d.tell(notice.Warnf("order-reversed", "The currents of %s fit the voltages only in reverse order, and were taken for the return scan. "+
			"If that is wrong, read the column alone.", d.pair.I.String()).Set("columns"))
	}
}
