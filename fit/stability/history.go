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
}

type bin struct {
	count, time, power float64
	steps              float64 // the sizes of the changes from reading to reading
}

func (b bin) plus(c bin) bin {
	return bin{b.count + c.count, b.time + c.time, b.power + c.power, b.steps + c.steps}
}

func (h *history) add(r reading) {
	if len(h.bins) == 0 {
		h.first, h.last = r, r
	}
	if len(h.bins) == 0 || r.time > h.binEnd {
		h.bins, h.binEnd = append(h.bins, bin{}), r.time+binShare*(r.time-h.first.time)
	}
	newest := &h.bins[len(h.bins)-1]
	*newest, h.last = newest.plus(bin{1, r.time, r.power, math.Abs(r.power - h.last.power)}), r
}

// curves returns the smoothed power, and its noise as a fraction; nil for too few
// readings. The calm curve is smoothed more if the cell is slow, so that a
// tracker's wander does not pass for the power at the start.
func (h *history) curves() (fine, calm []reading, noise float64) {
	const change = 0.03
	if len(h.bins) == 0 {
		return nil, nil, 0
	}
	means, noise := h.means(0)
	if len(means) < fewestReadings {
		return nil, nil, 0
	}
	fine = h.smoothed(means)
	changed := h.last.time
	if k := slices.IndexFunc(fine, func(r reading) bool { return math.Abs(r.power/fine[0].power-1) > change }); k >= 0 {
		changed = fine[k].time
	}
	if means, _ = h.means((changed - h.first.time) / fewestBins); len(means) < fewestReadings {
		return fine, fine, noise
	}
	return fine, h.smoothed(means), noise
}

const fewestBins = 100

// means returns the mean of each bin, and their noise as a fraction. It joins
// bins until that noise is small and they are a width apart, in s. It leaves out
// the settling after the first scan.
func (h *history) means(width float64) (means []reading, noise float64) {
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
	previous := since(bins[0])
	for k, b := range bins {
		joined = joined.plus(b)
		if joined.count >= least && since(b)-previous >= width || k == len(bins)-1 {
			previous = since(b)
			means, joined = append(means, reading{joined.time / joined.count, joined.power / joined.count}), bin{}
		}
	}
	return means, noise / math.Sqrt(least)
}

// smoothed returns the power at the first reading, at each mean and at the last
// reading, each from a robust line through the nearest means.
func (h *history) smoothed(means []reading) []reading {
	reach := min(max(len(means)/10, 2), 10)
	at := func(k int, time float64) reading {
		first := min(max(k-reach, 0), len(means)-2*reach-1)
		return reading{time, lineAt(means[first:first+2*reach+1], time)}
	}
	curve := []reading{at(0, h.first.time)}
	for k, m := range means {
		curve = append(curve, at(k, m.time))
	}
	return append(curve, at(len(means), h.last.time))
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
