package store

import "database/sql"

// curvesWithoutFigures are those of ended sweeps that are new, were corrected, or
// were written in format 1.
const curvesWithoutFigures = `curves c INDEXED BY curves_without_figures CROSS JOIN sweeps s ON s.id = c.sweep_id
	WHERE NOT has_figures AND s.status != 'running'`

// storeFigures fills the columns by which curves are sorted without their points.
// It calls each after every curve.
func storeFigures(tx *sql.Tx, each func() error) error {
	type pending struct {
		Curve
		sweepID int64
	}
	curves, err := load(tx, func(c *pending) row {
		return row{"sweep_id": &c.sweepID, "curve": &c.Index, "dark": &c.Dark, "current_unit": &c.Unit}
	}, curvesWithoutFigures)
	if err != nil {
		return err
	}
	for _, c := range curves {
		if err := c.loadPoints(tx, c.sweepID); err != nil {
			return err
		}
		m, direction := c.Merit(), c.Direction()
		figures := row{"has_figures": true, "direction": orNull(&direction), "scan_rate_v_s": orNull(new(c.ScanRate())),
			"voc": m.Voc, "isc": m.Isc, "vmpp": m.Vmpp, "impp": m.Impp, "pmpp": m.Pmpp, "ff": m.FF, "s_shape": orNull(new(c.SShape()))}
		if err := figures.update(tx, "curves", oneCurve, c.sweepID, c.Index); err != nil {
			return err
		}
		if err := each(); err != nil {
			return err
		}
	}
	return nil
}
