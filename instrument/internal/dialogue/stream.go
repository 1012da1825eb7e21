package dialogue

import (
	"context"
	"fmt"

	"github.com/ivstation/ivstation/instrument/link"
)

// Stream sends a query and hands its reply to take in parts, as they arrive. An
// error from take ends it. each is the effort for one part, and whole is that for
// the reply on a link that cannot give parts. Like [Conn.Exchange], it leaves the
// connection out of step.
func (c *Conn) Stream(ctx context.Context, query string, each, whole Effort, take func(part string, end bool) error) error {
	c.InStep = false
	if err := c.Send(ctx, query); err != nil {
		return err
	}
	for {
		part, end, err := c.receivePart(ctx, each, whole)
		if err != nil {
			return fmt.Errorf("asking %s: %w", Excerpt(query), err)
		}
		if err := take(part, end); err != nil || end {
			return err
		}
	}
}

func (c *Conn) receivePart(ctx context.Context, each, whole Effort) (part string, end bool, err error) {
	if streamer, ok := c.link.(link.Streamer); ok {
		part, end, err = streamer.ReadPart(ctx, c.timeout(each))
		c.unanswered, c.backlog = 0, 0
		return part, end, c.noted(err)
	}
	part, err = c.Receive(ctx, c.timeout(whole))
	return part, true, err
}
