package main

import "slices"

// The arguments of the passes. Package kernel documents their types.
var (
	work    = arg{"w", "*workspace"}
	own     = arg{"j", "*junction"}
	other   = arg{"other", "*junction"}
	diode   = arg{"d", "*diode"}
	sibling = arg{"sibling", "*diode"}
	facing  = arg{"facing", "*diode"}
	beside  = arg{"beside", "*diode"}
	volts   = arg{"u", "*row"}
	beyond  = arg{"uOther", "*row"}
	dst     = arg{"dst", "*row"}
	x       = arg{"x", "*row"}
	y       = arg{"y", "*row"}
	z       = arg{"z", "*row"}
	factor  = arg{"factor", "float64"}
)

func passes() []pass {
	return []pass{
		estimate(), relax(), relaxSecond(), fixedLoad(), seriesLoad(), conduct(),
		stepJunction("stepOneDiode", diode), stepJunction("stepTwoDiodes", diode, sibling),
		stepSeries("stepSeries", facing), stepSeries("stepSeriesTwoDiodes", facing, beside),
		linearise(), weightedSum(), product(), quotient(), squares(), exponentials(),
	}
}

// solving returns the loop that takes w.root, from startingRoot, on to a diode's voltage.
func solving(s, c *expr) loop {
	return storing(store{volts.lanes(), improvedRoot(work.row("root"), s, c).times(diode.number("a"))})
}

func estimate() pass {
	offset, scale, c := arg{"offset", "float64"}, arg{"scale", "float64"}, arg{"c", "float64"}
	s := x.lanes().plus(offset.value()).times(scale.value())
	return pass{
		"estimate", "sets u to d.a times the root of r + c·(exp(r) − 1) = (x + offset)·scale, to 2e-5 of d.a.",
		[]arg{work, diode, volts, x, offset, scale, c},
		[]loop{
			storing(store{work.row("s"), s}, store{work.row("root"), startingRoot(s, c.value())}),
			solving(work.row("s"), c.value()),
		},
	}
}

func relax() pass {
	weight := work.row("loadI")
	conductance := work.row("loadU").plusProduct(weight, own.number("shunt").plus(sibling.row("g")))
	drive := work.row("drive").minusProduct(weight, own.number("source").plus(sibling.row("intercept")))
	scale := diode.number("perVolt").over(conductance)
	s, c := work.row("s"), work.row("c")
	return pass{
		"relax", "sets u to the voltage of diode d under the load in w, with its sibling replaced by its tangent.",
		[]arg{work, own, diode, sibling, volts},
		[]loop{
			storing(store{s, drive.times(scale)}, store{c, weight.times(diode.number("i0")).times(scale)}),
			storing(store{work.row("root"), startingRoot(s, c)}),
			solving(s, c),
		},
	}
}

func relaxSecond() pass {
	p := relax()
	p.name, p.doc = "relaxSecond", "is relax, but takes u no further below zero than it is, where a reversed sibling would overflow."
	result := &p.loops[len(p.loops)-1].stores[0]
	result.value = result.value.atLeast(volts.lanes().atMost(lit(0)))
	return p
}

func loading(i, u, drive *expr) []loop {
	return []loop{storing(store{work.row("loadI"), i}, store{work.row("loadU"), u}, store{work.row("drive"), drive})}
}

func fixedLoad() pass {
	return pass{
		"fixedLoad", "sets the load in w to the junction's own, driven by x.",
		[]arg{work, own, x},
		loading(own.number("loadI"), own.number("loadU"), x.lanes()),
	}
}

func seriesLoad() pass {
	g := other.number("shunt").plus(diode.row("g")).plus(sibling.row("g"))
	intercept := other.number("source").plus(diode.row("intercept")).plus(sibling.row("intercept"))
	return pass{
		"seriesLoad", "sets the load in w to voltage x behind Rs and the tangent of the other junction, whose diodes are given.",
		[]arg{work, other, diode, sibling, x},
		loading(lit(1).plusProduct(g, work.number("rs")), g, intercept.plusProduct(g, x.lanes())),
	}
}

func conduct() pass {
	exp, expm1 := exponential(volts.lanes().times(diode.number("perVolt")).atLeast(lit(lowestExponent)).atMost(lit(highestExponent)))
	i, g := expm1.times(diode.number("i0")), exp.times(diode.number("g0"))
	return pass{
		"conduct", "sets the diode's current and tangent at voltage u.",
		[]arg{diode, volts},
		[]loop{storing(store{diode.row("i"), i}, store{diode.row("g"), g}, store{diode.row("intercept"), i.minusProduct(g, volts.lanes())})},
	}
}

// expansion returns the first three Taylor coefficients of a junction's current about voltage u.
func expansion(j, u arg, diodes ...arg) (i, g, bend *expr) {
	i, g = j.number("source").plusProduct(u.lanes(), j.number("shunt")), j.number("shunt")
	for _, d := range diodes {
		i, g = i.plus(d.row("i")), g.plus(d.row("g"))
		if bend == nil {
			bend = d.row("g").times(d.number("bend"))
		} else {
			bend = bend.plusProduct(d.row("g"), d.number("bend"))
		}
	}
	return i, g, bend
}

// size is the fourth power of a step in units of the junction's smallest n·kT/q.
func size(step *expr, j arg) *expr { return step.times(j.number("perVolt")).squared().squared() }

func stepJunction(name string, diodes ...arg) pass {
	i, g, bend := expansion(own, volts, diodes...)
	loadI, loadU := own.number("loadI"), own.number("loadU")
	scale := lit(1).over(loadU.plusProduct(loadI, g))
	newton := x.lanes().minusProduct(loadU, volts.lanes()).minusProduct(loadI, i).times(scale)
	excess := newton.squared().times(bend)
	step := newton.minusProduct(excess, loadI.times(scale))
	return pass{
		name, "takes a third-order step of u under the junction's own load, driven by x, sets w.i to the current, and returns the step's size.",
		append([]arg{work, own, volts, x}, diodes...),
		[]loop{{
			stores: []store{{volts.lanes(), volts.lanes().plus(step)}, {work.row("i"), i.plus(excess).plusProduct(g, step)}},
			sum:    size(newton, own),
		}},
	}
}

// stepSeries solves the loop with both junctions linearised, adds the curvature
// that this step meets to their currents, and solves it again.
func stepSeries(name string, first ...arg) pass {
	rs, gap, scale := work.number("rs"), work.row("drive"), work.row("c")
	solve := func(i1, g1, i2, g2, gap, scale *expr) (step1, step2 *expr) {
		difference := i2.minus(i1)
		return difference.plusProduct(g2, gap.minusProduct(i1, rs)).times(scale),
			g1.times(gap.minusProduct(i2, rs)).minus(difference).times(scale)
	}
	i1, g1, bend1 := expansion(own, volts, first...)
	i2, g2, bend2 := expansion(other, beyond, diode, sibling)
	linear := storing(
		store{own.row("i"), i1}, store{own.row("g"), g1}, store{other.row("i"), i2}, store{other.row("g"), g2},
		store{gap, x.lanes().minus(volts.lanes()).minus(beyond.lanes())},
		store{scale, lit(1).over(g2.plusProduct(g1, lit(1).plusProduct(g2, rs)))})

	i1, g1, i2, g2 = own.row("i"), own.row("g"), other.row("i"), other.row("g")
	step1, step2 := solve(i1, g1, i2, g2, gap, scale)
	second := storing(store{i1, i1.plusProduct(step1.squared(), bend1)}, store{i2, i2.plusProduct(step2.squared(), bend2)})

	step1, step2 = solve(i1, g1, i2, g2, gap, scale)
	current := i2.times(g1).plusProduct(i1.plusProduct(g1, gap), g2).times(scale)
	third := loop{
		stores: []store{{volts.lanes(), volts.lanes().plus(step1)}, {beyond.lanes(), beyond.lanes().plus(step2)}, {work.row("i"), current}},
		sum:    size(step1, own).plus(size(step2, other)),
	}
	return pass{
		name, "takes a third-order step of both junctions' voltages at terminal voltage x, sets w.i to the current, and returns the step's size. The diodes before u are j's; d and sibling are the other's.",
		slices.Concat([]arg{work, own}, first, []arg{volts, other, diode, sibling, beyond, x}),
		[]loop{linear, second, third},
	}
}

func linearise() pass {
	i, g, _ := expansion(own, volts, diode, sibling)
	return pass{
		"linearise", "sets the junction's current, conductance and resistance from its diodes'.",
		[]arg{own, diode, sibling, volts},
		[]loop{storing(store{own.row("i"), i}, store{own.row("g"), g}, store{own.row("r"), lit(1).over(g)})},
	}
}

func weightedSum() pass {
	sign := arg{"zFactor", "float64"}
	return pass{
		"weightedSum", "sets dst to factor·x + y + zFactor·z.",
		[]arg{dst, factor, x, y, sign, z},
		[]loop{storing(store{dst.lanes(), y.lanes().plusProduct(z.lanes(), sign.value()).plusProduct(x.lanes(), factor.value())})},
	}
}

func product() pass {
	out := arg{"dst", "[]float64"}
	return pass{
		"product", "sets dst to factor·x·y.",
		[]arg{out, factor, x, y},
		[]loop{storing(store{out.lanes(), x.lanes().times(factor.value()).times(y.lanes())})},
	}
}

func quotient() pass {
	return pass{"quotient", "sets dst to factor/x.", []arg{dst, factor, x}, []loop{storing(store{dst.lanes(), factor.value().over(x.lanes())})}}
}

func squares() pass {
	return pass{
		"squares", "returns the sum of z·(x − y)².",
		[]arg{x, y, z},
		[]loop{{sum: x.lanes().minus(y.lanes()).squared().times(z.lanes())}},
	}
}

func exponentials() pass {
	values := arg{"x", "[]float64"}
	exp, _ := exponential(values.lanes())
	return pass{"exponentials", "replaces each x, which must be within ±708, by its exponential.", []arg{values}, []loop{storing(store{values.lanes(), exp})}}
}
