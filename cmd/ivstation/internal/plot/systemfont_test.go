package plot

import (
	"bytes"
	"encoding/binary"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/font/gofont/goregular"
)

// gopher is a character that the Go font has, and the built-in one lacks.
const gopher = "\uf800"

func installFonts(t *testing.T, files map[string][]byte) {
	folder, usual := t.TempDir(), fontFolders
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	fontFolders = func() []string { return []string{filepath.Join(folder, "absent"), folder} }
	t.Cleanup(func() { fontFolders = usual })
}

func TestSVGKeepsChineseAndLeavesRoomForIt(t *testing.T) {
	installFonts(t, nil)
	f := Figure{Title: "钙钛矿 A3"}
	if !slices.Contains(words(t, f), f.Title) || f.FontWarning(SVG) != "" || titleText.width("钙钛矿") != 3*titleText.size {
		t.Errorf("got %q, %v wide", words(t, f), titleText.width("钙钛矿"))
	}
}

func TestASystemFontDrawsWhatTheBuiltInOneLacks(t *testing.T) {
	installFonts(t, map[string][]byte{"Broken.ttf": []byte("not a font"), "Go.ttf": goregular.TTF})
	inked := func(title string) (pixels int) {
		picture, err := png.Decode(bytes.NewReader(file(t, Figure{Title: title, Width: 60}, PNG)))
		if err != nil || picture.Bounds().Dy() > 150 {
			t.Fatalf("%q has a note under it, or %v", title, err)
		}
		for k := range picture.Bounds().Dx() * picture.Bounds().Dy() {
			if r, _, _, _ := picture.At(k%picture.Bounds().Dx(), k/picture.Bounds().Dx()).RGBA(); r < 0x8000 {
				pixels++
			}
		}
		return pixels
	}
	if drawn := inked(gopher); drawn == 0 || drawn == inked(noGlyph) {
		t.Errorf("the character has %d dark pixels, and the empty box %d", drawn, inked(noGlyph))
	}
	f := Figure{Title: gopher}
	if shape := len(file(t, f, PDF)) - len(file(t, Figure{Title: "\u200b"}, PDF)); shape < 200 || f.FontWarning(PDF) != "" {
		t.Errorf("the character adds %d bytes to a PDF; %s", shape, f.FontWarning(PDF))
	}
}

func TestAMissingFontIsSaid(t *testing.T) {
	installFonts(t, map[string][]byte{"Go.ttf": goregular.TTF})
	f := Figure{Title: "電" + gopher, Panels: []Panel{{Height: 10, Traces: []Trace{{Label: "電池"}}}}}
	if warning := f.FontWarning(PNG); !strings.Contains(warning, "has 2 of") || !strings.Contains(warning, "SVG") {
		t.Errorf("got %q", warning)
	}
	picture, err := png.DecodeConfig(bytes.NewReader(file(t, f, PNG)))
	if bare := f.layOut().size.Y + lineHeight; err != nil || float64(picture.Height) < bare.Dots(pngDPI)-1 {
		t.Errorf("the picture has no note under it: %d pixels high, %v", picture.Height, err)
	}
}

func TestAFontWithTablesAtOddPlacesIsRead(t *testing.T) {
	tables := int(binary.BigEndian.Uint16(goregular.TTF[4:]))
	odd := slices.Insert(slices.Clone(goregular.TTF), 12+16*tables, 0)
	for k := range tables {
		offset := odd[12+16*k+8:]
		binary.BigEndian.PutUint32(offset, binary.BigEndian.Uint32(offset)+1)
	}
	installFonts(t, map[string][]byte{"wqy-cut.ttf": odd[:40], "wqy-odd.ttf": odd})
	if warning := (Figure{Title: gopher}).FontWarning(PNG); warning != "" {
		t.Error(warning)
	}
}
