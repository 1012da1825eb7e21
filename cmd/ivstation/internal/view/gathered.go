package view

import (
	"fmt"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// Gathered holds what is said of many curves: each distinct notice once, with the
// curves that it is about, and what their efficiencies need.
type Gathered struct {
	curves int
	order  []notice.Notice
	about  map[notice.Notice][]string
	needs  Block // of the curve that lacks the most
}

// Add takes a curve.
func (g *Gathered) Add(name string, c store.Curve) {
	if g.about == nil {
		g.about = map[notice.Notice][]string{}
	}
	g.curves++
	for _, n := range withAdvice(c.AllNotices(), c.Answer()) {
		if g.about[n] == nil {
			g.order = append(g.order, n)
		}
		g.about[n] = append(g.about[n], name)
	}
	if text, settings := efficiencyNeeds(c.Curve); len(settings) > len(g.needs.Settings) || g.needs.Text == "" {
		g.needs.Text, g.needs.Settings = text, settings
	}
}

// Block starts each notice with the prefix and the names of its curves.
func (g *Gathered) Block(prefix string) Block {
	const mostNamed = 8
	b := g.needs
	for _, n := range g.order {
		names := g.about[n]
		subject := prefix + strings.Join(names[:min(len(names), mostNamed)], ", ")
		if len(names) == g.curves && g.curves > 1 {
			subject = fmt.Sprintf("All %d curves", g.curves)
		} else if len(names) > mostNamed {
			subject += fmt.Sprintf(" and %d more", len(names)-mostNamed)
		}
		n.Text = format.Join(": ", subject, n.Text)
		b.Notices = append(b.Notices, n)
	}
	if warnings := len(b.At(notice.Warning)); warnings > 0 {
		b.Heading, b.Aside = format.Count(warnings, "warning")+" on single curves", warnings > 3
	}
	return b
}
