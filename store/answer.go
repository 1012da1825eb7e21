package store

import (
	"cmp"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/notice"
)

// Answer returns the fit to show for the curve: its best circuit, or else the
// model that was named. It is the zero Result if there is no fit.
func (c Curve) Answer() fit.Result {
	if c.Fit == nil {
		return fit.Result{}
	}
	return *cmp.Or(c.Fit.Best, &c.Fit.Result)
}

// AllNotices returns the notices of the curve and of its Answer.
func (c Curve) AllNotices() []notice.Notice {
	answer := c.Answer()
	return append(notice.Merge(c.Notices, c.Warnings), notice.Merge(answer.Notices, answer.Warnings)...)
}
