package store

import (
	"github.com/ivstation/ivstation/fit/notice"
)

// AllNotices returns the notices of the curve and of its fit.
func (c Curve) AllNotices() []notice.Notice {
	all := notice.Merge(c.Notices, c.Warnings)
	if c.Fit != nil {
		all = append(all, notice.Merge(c.Fit.Notices, c.Fit.Warnings)...)
	}
	return all
}
