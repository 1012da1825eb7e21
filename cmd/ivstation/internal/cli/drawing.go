package cli

import (
	"io"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

func (a *app) checkPlot() error {
	if a.plotFile == "" {
		return nil
	}
	if _, err := plot.FormatOf(a.plotFile); err != nil {
		return usage(err)
	}
	return a.checkOutput(a.plotFile)
}

// drawPlot writes the figure, if --plot asks for one.
func (a *app) drawPlot(figure func(plot.Options) plot.Figure) error {
	if a.plotFile == "" {
		return nil
	}
	format, _ := plot.FormatOf(a.plotFile) // checkPlot has accepted the name
	f := figure(plot.Options{})
	if warning := f.FontWarning(format); warning != "" {
		a.console.Warn(warning)
	}
	return a.writeOutput(a.plotFile, func(w io.Writer) error { return f.Write(w, format) })
}

func (a *app) drawSweeps(sweeps ...store.Sweep) error {
	if len(sweeps) == 0 {
		return nil
	}
	return a.drawPlot(func(o plot.Options) plot.Figure { return view.Plot(sweeps, o) })
}

// drawSeries draws a stored series, with the joint fit that series carries.
func (a *app) drawSeries(db *store.Store, series store.Series) error {
	if a.plotFile == "" {
		return nil
	}
	run, err := view.Read(db, store.KindSeries, series.ID, view.Extent{Whole: true})
	if err != nil {
		return err
	}
	whole := run.(view.Series)
	whole.Joint, whole.Joints = series.Joint, series.Joints
	return a.drawPlot(whole.Plot)
}
