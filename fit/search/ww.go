package search

import (
	"math"
	"slices"
)

// ww is water wave optimisation (Zheng, Comput. Oper. Res. 55 (2015) 1): N
// evaluations an iteration, and those of breaking and refraction.
//
// The paper's own program discards the refracted point, and does not restore a
// wave's height when it improves. These are the intended rules.
type ww struct {
	*run
	height      []int
	length      []float64 // as a fraction of the box's width
	coordinates []int     // a permutation, for drawing several different ones
}

const (
	wwHeight    = 6     // failures before a wave refracts
	wwShrinkage = 1.026 // α: the best wave's length falls by this factor each iteration
	wwBreakers  = 4     // the most coordinates tried when a wave breaks
)

func newWW(r *run) stepper {
	n := len(r.members)
	w := &ww{r, slices.Repeat([]int{wwHeight}, n), slices.Repeat([]float64{0.5}, n), make([]int, len(r.lo))}
	for j := range w.coordinates {
		w.coordinates[j] = j
	}
	return w
}

func (w *ww) step(tau float64) {
	best, _ := w.extremes()
	for i := range w.members {
		if w.propagate(i) {
			w.height[i] = wwHeight
			if w.members[i].F <= w.members[best].F {
				w.breakWave(i, 0.25-0.249*tau)
			}
		} else {
			w.height[i]--
		}
		if w.height[i] == 0 {
			w.refract(i, best)
		}
		if w.members[i].F <= w.members[best].F {
			best = i
		}
	}
	_, worst := w.extremes()
	for i, m := range w.members {
		w.length[i] *= math.Pow(wwShrinkage, -standing(m.F, w.members[best].F, w.members[worst].F))
	}
}

func (w *ww) propagate(i int) bool {
	for j, v := range w.members[i].X {
		w.trials[i].X[j] = w.clip(j, v+w.between(-1, 1)*w.length[i]*w.width(j))
	}
	return w.contest(i)
}

// breakWave tries a normal step in each of a few different coordinates.
func (w *ww) breakWave(i int, reach float64) {
	order := w.coordinates
	for k := range 1 + w.index(min(wwBreakers, len(order))) {
		pick := k + w.index(len(order)-k)
		order[k], order[pick] = order[pick], order[k]
		j, y := order[k], w.trials[i].X
		copy(y, w.members[i].X)
		y[j] = w.clip(j, w.normal(y[j], reach*w.width(j)))
		w.contest(i)
	}
}

// refract moves wave i to about half way to the best.
func (w *ww) refract(i, best int) {
	for j, v := range w.members[i].X {
		b := w.members[best].X[j]
		w.trials[i].X[j] = w.clip(j, w.normal((b+v)/2, math.Abs(b-v)/2))
	}
	before := w.members[i].F
	w.replace(i)
	w.height[i] = wwHeight
	if ratio := w.members[i].F / before; ratio > 0 && !math.IsInf(ratio, 0) {
		w.length[i] *= ratio
	}
}
