package acquire

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

// fitOverTemperature gives a series its joint fit, or one for each pixel that
// works, and stores nothing. A pixel that cannot be fitted adds a FitError.
func (s *Station) fitOverTemperature(ctx context.Context, series *store.Series, sweeps []store.Sweep, options joint.Options) (err error) {
	series.Joint, series.Joints = nil, nil
	sweeps = newestOfEachStep(sweeps)
	if !series.OverPixels() {
		series.Joint, err = s.FitJointly(ctx, sweeps, options)
		return err
	}
	if !series.OverTemperature() {
		return refuse("", "series %d has one temperature, and pixels are different cells, so it has no joint fit; fit its sweeps one by one", series.ID)
	}
	pixels, groups := byPixel(sweeps)
	for _, n := range pixels {
		fitted, failed := s.FitJointly(ctx, slices.DeleteFunc(slices.Clone(groups[n]), isFaulty), options)
		refusal, refused := errors.AsType[FitError](failed)
		switch {
		case failed == nil:
			fitted.Pixel = n
			series.Joints = append(series.Joints, *fitted)
		case !refused:
			return failed
		case !slices.ContainsFunc(groups[n], isFaulty): // otherwise the mark says why
			refusal.Subject = fmt.Sprintf("the series of pixel %d", n)
			err = errors.Join(err, refusal)
		}
	}
	return err
}

// storeJointFits stores what fitOverTemperature gave a series.
func (s *Station) storeJointFits(series *store.Series) (err error) {
	if series.Joint != nil {
		return s.Store.AddJointFit(series.ID, series.Joint)
	}
	for k := 0; k < len(series.Joints) && err == nil; k++ {
		err = s.Store.AddJointFit(series.ID, &series.Joints[k])
	}
	return err
}
