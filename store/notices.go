package store

import (
	"slices"

	"github.com/ivstation/ivstation/fit/notice"
)

// AllNotices returns the notices of the curve and of its fit.
func (c Curve) AllNotices() []notice.Notice {
	if c.Fit == nil {
		return notice.Merge(nil, c.Warnings)
	}
	return notice.Merge(c.Fit.Notices, slices.Concat(c.Warnings, c.Fit.Warnings))
}
