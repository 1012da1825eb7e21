package plot

import (
	"cmp"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/vg"
)

// fontFolders are where the system keeps its fonts, and the user's.
var fontFolders = func() []string {
	home, _ := os.UserHomeDir() // without one, the user's folders are not found
	switch runtime.GOOS {
	case "windows":
		return []string{filepath.Join(os.Getenv("WINDIR"), "Fonts"), filepath.Join(os.Getenv("LOCALAPPDATA"), "Microsoft", "Windows", "Fonts")}
	case "darwin":
		return []string{"/System/Library/Fonts", "/Library/Fonts", filepath.Join(home, "Library", "Fonts")}
	}
	data := cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share"))
	return []string{"/usr/share/fonts", "/usr/local/share/fonts", filepath.Join(data, "fonts"), filepath.Join(home, ".fonts")}
}

var (
	fontFile = regexp.MustCompile(`(?i)\.(ttf|ttc|otf|otc)$`)
	// plainFont matches the usual sans-serif fonts for Chinese, Japanese and Korean, at their regular weight.
	plainFont = regexp.MustCompile(`(?i)^((NotoSansCJK|NotoSansSC|SourceHanSans).*Regular|wqy-|DroidSansFallback|msyh\.|malgun\.|Hiragino Sans GB|Arial Unicode)`)
)

// fontFiles lists the system's fonts, the plain ones first.
func fontFiles() []string {
	var plain, others []string
	for _, folder := range fontFolders() {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // a missing folder has no fonts
			switch name := filepath.Base(path); {
			case !fontFile.MatchString(name), strings.HasPrefix(name, "LastResort"): // that one has a box for every character
			case plainFont.MatchString(name):
				plain = append(plain, path)
			default:
				others = append(others, path)
			}
			return nil
		})
	}
	return append(plain, others...)
}

// glyphs are characters' outlines for a font of size 1, centred on x = 0.
type glyphs map[rune]vg.Path

// systemGlyphs finds the outlines of characters, and returns those that no font has.
func systemGlyphs(wanted []rune) (found glyphs, missing []rune) {
	found, missing = glyphs{}, slices.Clone(wanted)
	files := sync.OnceValue(fontFiles)
	for k := 0; len(missing) > 0 && k < len(files()); k++ {
		found.read(files()[k], missing)
		missing = slices.DeleteFunc(missing, func(r rune) bool { return found[r] != nil })
	}
	return found, missing
}

// read adds the wanted characters that a font file has. A file that cannot be read has none.
func (g glyphs) read(path string, wanted []rune) {
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	collection, err := sfnt.ParseCollectionReaderAt(file)
	if err != nil {
		return
	}
	var buffer sfnt.Buffer
	var chosen *sfnt.Font
	for k := range collection.NumFonts() { // a collection has a font for each region's forms
		if f, err := collection.Font(k); err == nil {
			if name, _ := f.Name(&buffer, sfnt.NameIDFamily); chosen == nil || strings.HasSuffix(name, "Sans CJK SC") {
				chosen = f
			}
		}
	}
	if chosen == nil && plainFont.MatchString(filepath.Base(path)) {
		chosen = realigned(path)
	}
	for k := 0; chosen != nil && k < len(wanted); k++ {
		if outline := outlineOf(chosen, &buffer, wanted[k]); outline != nil {
			g[wanted[k]] = outline
		}
	}
}

// realigned reads a file's first font with its tables moved to multiples of four bytes. Package
// sfnt insists on those, and WenQuanYi's fonts lack them. It returns nil if that does not help.
func realigned(path string) *sfnt.Font {
	const headerSize, recordSize = 12, 16 // OpenType specification, "Table Directory"
	data, _ := os.ReadFile(path)          // no data make no font
	part := func(offset, size uint32) []byte {
		end := min(uint64(offset)+uint64(size), uint64(len(data)))
		return data[min(uint64(offset), end):end]
	}
	if len(data) < headerSize+4 {
		return nil
	}
	var start uint32
	if string(data[:4]) == "ttcf" {
		start = binary.BigEndian.Uint32(data[headerSize:])
	}
	header := part(start, headerSize)
	if len(header) < headerSize {
		return nil
	}
	directory := part(start, headerSize+recordSize*uint32(binary.BigEndian.Uint16(header[4:])))
	moved := slices.Clone(directory)
	for at := headerSize; at+recordSize <= len(directory) && len(moved) <= 2*len(data); at += recordSize {
		table := part(binary.BigEndian.Uint32(moved[at+8:]), binary.BigEndian.Uint32(moved[at+12:]))
		binary.BigEndian.PutUint32(moved[at+8:], uint32(len(moved)))
		moved = append(append(moved, table...), make([]byte, -len(table)&3)...)
	}
	f, _ := sfnt.Parse(moved) // nil on failure
	return f
}

// outlineOf returns nil if the font lacks r, or has it only as a picture.
func outlineOf(f *sfnt.Font, buffer *sfnt.Buffer, r rune) vg.Path {
	const em = fixed.Int26_6(256 << 6)
	index, err := f.GlyphIndex(buffer, r)
	if err != nil || index == 0 {
		return nil
	}
	advance, _ := f.GlyphAdvance(buffer, index, em, 0) // it fails only if LoadGlyph does
	segments, err := f.LoadGlyph(buffer, index, em, nil)
	if err != nil {
		return nil
	}
	var path vg.Path
	var last vg.Point
	for _, s := range segments {
		var p [3]vg.Point
		for k, arg := range s.Args {
			p[k] = vg.Point{X: vg.Length(arg.X - advance/2), Y: -vg.Length(arg.Y)}.Scale(1 / vg.Length(em))
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // as the same curve of third order, which is all that PDF has
			path.CubeTo(last.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		last = path[len(path)-1].Pos
	}
	return path
}
