package stability

import (
	"math"
	"slices"
)

// binShare is a bin's width as a share of the time since the first reading, so
// each tenfold of time adds 460 bins.
const binShare = 0.005

// history keeps a whole log as the sums over its bins.
type history struct {
	bins        []bin
	first, last reading
	binEnd      float64 // s
	interval    float64 // s, between the last two readings that had no gap between them
}

type bin struct {
	count, time, power float64
	steps              float64 // the sizes of the changes from reading to reading
	afterGap           bool
}

func (b bin) plus(c bin) bin {
	return bin{count: b.count + c.count, time: b.time + c.time, power: b.power + c.power, steps: b.steps + c.steps, afterGap: b.afterGap}
}

func (h *history) add(r reading) {
	const gapLength = 10 // times the longer of a bin and the interval
	if len(h.bins) == 0 {
		h.first, h.last = r, r
	}
	wait, width := r.time-h.last.time, binShare*(r.time-h.first.time)
	gap := h.interval > 0 && wait > gapLength*max(h.interval, width)
	if !gap && wait > 0 {
		h.interval = wait
	}
	if len(h.bins) == 0 || r.time > h.binEnd {
		h.bins, h.binEnd = append(h.bins, bin{afterGap: gap}), r.time+width
	}
	newest := &h.bins[len(h.bins)-1]
	*newest, h.last = newest.plus(bin{count: 1, time: r.time, power: r.power, steps: math.Abs(r.power - h.last.power)}), r
}

// curves returns the smoothed power, and its noise as a fraction; nil for too few
// readings. The calm curve is smoothed more if the cell is slow, so that a
// tracker's wander does not pass for the power at the start.
func (h *history) curves() (fine, calm []reading, noise float64) {
	const change = 0.03
	if len(h.bins) == 0 {
		return nil, nil, 0
	}
	runs, noise := h.means(0)
	fine = h.smoothed(runs)
	if fine == nil {
		return nil, nil, 0
	}
	changed := h.last.time
	if k := slices.IndexFunc(fine, func(r reading) bool { return math.Abs(r.power/fine[0].power-1) > change }); k >= 0 {
		changed = fine[k].time
	}
	runs, _ = h.means((changed - h.first.time) / fewestBins)
	calm = h.smoothed(runs)
	if calm == nil {
		return fine, fine, noise
	}
	return fine, calm, noise
}

const fewestBins = 100

// means returns the mean of each bin, in the runs between gaps, and their noise as a
// fraction. It joins bins until that noise is small and they are a width apart, in s.
// It leaves out the settling after the first scan.
func (h *history) means(width float64) (runs [][]reading, noise float64) {
	const (
		wantedNoise = 0.001
		stepPerSD   = 1.128 // 2/√π, the mean size of the difference of two normal deviates
	)
	bins := h.bins
	unsettled := min(settling, (h.last.time-h.first.time)/10)
	since := func(b bin) float64 { return b.time/b.count - h.first.time }
	if k := slices.IndexFunc(bins, func(b bin) bool { return since(b) >= unsettled }); k > 0 && since(bins[k]) < 2*unsettled {
		bins = bins[k:]
	}
	var count float64
	noises := []float64{0}
	for _, b := range bins {
		count += b.count
		if b.power > 0 {
			noises = append(noises, b.steps/b.power/stepPerSD)
		}
	}
	noise = median(noises)
	least := max(min(math.Pow(noise/wantedNoise, 2), count/fewestBins), 1)
	var joined bin
	var run []reading
	previous := since(bins[0])
	for k, b := range bins {
		joined = joined.plus(b)
		endsRun := k == len(bins)-1 || bins[k+1].afterGap
		if joined.count >= least && since(b)-previous >= width || endsRun {
			previous = since(b)
			run, joined = append(run, reading{joined.time / joined.count, joined.power / joined.count}), bin{}
		}
		if endsRun {
			runs, run = append(runs, run), nil
		}
	}
	return runs, noise / math.Sqrt(least)
}

// smoothed returns the power at the first reading, at each mean and at the last
// reading; nil for too few means. No line reaches across a gap, where it would
// carry the earlier trend on in spite of the later readings.
func (h *history) smoothed(runs [][]reading) []reading {
	count := len(slices.Concat(runs...))
	if count < fewestReadings {
		return nil
	}
	reach := min(max(count/10, leastReach), 10)
	curve := []reading{smoothedAt(runs[0], 0, reach, h.first.time)}
	for _, run := range runs {
		for k, m := range run {
			curve = append(curve, smoothedAt(run, k, reach, m.time))
		}
	}
	last := runs[len(runs)-1]
	return append(curve, smoothedAt(last, len(last)-1, reach, h.last.time))
}

const leastReach = 2

// smoothedAt takes the power from a robust line through the means within a reach of
// number k. The reach shrinks towards the end, so that a late failure is not outvoted.
func smoothedAt(run []reading, k, reach int, time float64) reading {
	reach = min(reach, max(len(run)-1-k, leastReach), (len(run)-1)/2)
	if reach < leastReach {
		return reading{time, run[k].power}
	}
	first := min(max(k-reach, 0), len(run)-2*reach-1)
	return reading{time, lineAt(run[first:first+2*reach+1], time)}
}

// lineAt evaluates the repeated-median line (Siegel, Biometrika 69, 242, 1982),
// which ignores stray readings unless they are half of all.
func lineAt(readings []reading, time float64) float64 {
	values, slopes := make([]float64, len(readings)), make([]float64, 0, len(readings))
	for k, a := range readings {
		slopes = slopes[:0]
		for _, b := range readings {
			if a.time != b.time {
				slopes = append(slopes, (b.power-a.power)/(b.time-a.time))
			}
		}
		values[k] = median(slopes)
	}
	slope := median(values)
	for k, r := range readings {
		values[k] = r.power + slope*(time-r.time)
	}
	return median(values)
}

// median sorts its values.
func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
