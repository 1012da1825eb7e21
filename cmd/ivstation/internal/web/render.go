package web

import (
	"bytes"
	"embed"
	"encoding/json"
	"html/template"
	"net/http"
	"path"
	"strings"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/report"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
)

//go:embed templates static
var files embed.FS

func parseTemplates() *template.Template {
	return template.Must(report.Templates().Funcs(template.FuncMap{
		"folded":  func(b view.Block) bool { return b.Aside || b.Extra },
		"circuit": func(c *plot.Circuit) template.HTML { return template.HTML(c.ScreenElement()) }, "choice": format.Choice,
		"drawing": draw, "fieldLabel": fieldLabel, "time": format.Time, "subject": format.Subject, "json": jsonText,
	}).ParseFS(files, "templates/*.html"))
}

// jsonText is for an attribute that the script reads.
func jsonText(values map[string]string) (string, error) {
	text, err := json.Marshal(values)
	return string(text), err
}

// drawing is a figure, with where its points lie for the script to read.
type drawing struct {
	SVG    template.HTML
	Panels string
}

func draw(f *plot.Figure) (drawing, error) {
	d := f.Drawing()
	panels, err := json.Marshal(d.Panels)
	// Package plot escapes every text that it draws.
	return drawing{template.HTML(d.SVG), string(panels)}, err
}

func (s *Server) write(w http.ResponseWriter, status int, name string, data any) error {
	var page bytes.Buffer
	if err := s.pages.ExecuteTemplate(&page, name, data); err != nil {
		return err
	}
	w.Header().Set("Content-Type", mediaTypes["html"])
	w.WriteHeader(status)
	_, _ = page.WriteTo(w) // it fails only if the client has gone
	return nil
}

func serveStatic(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("name")
	content, err := files.ReadFile("static/" + name)
	if name == "blocks.css" {
		content, err = []byte(report.Style), nil
	}
	if err != nil {
		return refuse(notFound, "there is no file %q", name)
	}
	w.Header().Set("Content-Type", mediaTypes[strings.TrimPrefix(path.Ext(name), ".")])
	_, _ = w.Write(content) // as in write
	return nil
}

// frame is what every page has around its content.
type frame struct {
	Title  string
	Tabs   []link
	Status status
}

type link struct {
	Text, URL string
	Current   bool
}

// frame marks the tab whose address is given.
func (s *Server) frame(title, tab string) frame {
	tabs := []link{{Text: "Measure", URL: "/"}, {Text: "Sweeps", URL: "/sweeps"}, {Text: "Series", URL: "/series"},
		{Text: "Tracks", URL: "/tracks"}, {Text: "Import", URL: "/import"}, {Text: "Instruments", URL: "/instruments"}}
	for k := range tabs {
		tabs[k].Current = tabs[k].URL == tab
	}
	return frame{Title: title, Tabs: tabs, Status: s.status()}
}
