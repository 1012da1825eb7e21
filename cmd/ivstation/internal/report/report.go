// Package report lays out a view as one self-contained HTML file. The web page
// uses the same templates.
package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
)

// Style is the style sheet of the blocks.
//
//go:embed style.css
var Style string

//go:embed page.html
var pageTemplate string

// Templates returns the template "blocks", which writes a []view.Block. A caller may
// redefine "figure", "notice", "cell text" and the functions "folded" and "circuit".
func Templates() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"folded": func(b view.Block) bool { return b.Extra },
		"style":  func() template.CSS { return template.CSS(Style) },
		"now":    func() string { return time.Now().Format("2006-01-02 15:04 MST") },
		// Package plot escapes every text that it draws.
		"circuit": func(c *plot.Circuit) template.HTML { return template.HTML(c.Element()) },
		"svg":     func(f *plot.Figure) template.HTML { return template.HTML(f.Element()) },
	}).Parse(pageTemplate))
}

// Writer returns what writes the report of a view: the first figure, the results,
// and then the rest. It writes nothing if the report cannot be made.
func Writer(v view.View, version string) func(io.Writer) error {
	return func(w io.Writer) error {
		first := min(1, len(v.Figures))
		var page bytes.Buffer
		err := Templates().Execute(&page, struct {
			view.View
			Version string
			Blocks  []view.Block
		}{v, version, slices.Concat(v.Figures[:first], v.Results, v.Figures[first:], v.Details)})
		if err == nil {
			_, err = page.WriteTo(w)
		}
		return err
	}
}
