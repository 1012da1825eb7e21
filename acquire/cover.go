package acquire

import (
	"context"
	"fmt"

	"github.com/ivstation/ivstation/fit/notice"
)

// coveredByHand reports whether a person must make the dark.
func (p Plan) coveredByHand() bool { return p.Illumination == DarkAndLight && p.ShutterLine == 0 }

// moveCover asks for the cell to be covered or uncovered, unless it is so already.
// The output must be off. A rehearsal has nobody to ask.
func (j *job) moveCover(ctx context.Context, to Illumination) error {
	if j.cover == to || j.Prompt == nil {
		return nil
	}
	action := "Uncover the cell"
	if to == Dark {
		action = "Cover the cell"
	}
	j.cover = ""
	if _, err := j.Prompt.Ask(ctx, fmt.Sprintf("The output is off. %s for the %s curves, then press Enter: ", action, to)); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return notice.Refusef("shutter", "nobody moved the cover: %v; for a run with no person at the bench, name a shutter's line", err)
	}
	j.cover = to
	if j.Bench.Sim != nil {
		j.Bench.Sim.Cover(to == Dark)
	}
	return nil
}
