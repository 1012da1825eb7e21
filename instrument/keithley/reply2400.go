package keithley

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
)

// fieldForm is the fixed layout of each value in a 2400's reading (UM 18-47 to 18-51).
var fieldForm = regexp.MustCompile(`^[+-]\d\.\d{6}E[+-]\d\d$`)

// fieldCutter cuts a reply into its values while it arrives.
type fieldCutter struct {
	// strict demands fieldForm, by which a serial line's lost byte shows.
	strict bool
	// damaged tells that a value was garbled, so later ones may be out of place.
	damaged bool
	tail    string
	taken   string // the value in tail that was handed on before its comma came
}

// cut hands each well-formed value that part completes to take.
func (c *fieldCutter) cut(part string, end bool, take func(text string)) {
	c.tail += part
	for {
		text, rest, found := strings.Cut(c.tail, ",")
		text = strings.Trim(text, " ")
		switch {
		case c.taken != "":
			c.damaged = c.damaged || text != c.taken
		case c.wellFormed(text, found || end):
			c.taken = text
			take(text)
		case found || end:
			c.damaged = true
		}
		if !found {
			return
		}
		c.tail, c.taken = rest, ""
	}
}

func (c *fieldCutter) wellFormed(text string, whole bool) bool {
	if fieldForm.MatchString(text) {
		return true
	}
	_, err := dialogue.Number(text)
	return whole && !c.strict && err == nil
}

// cutReading cuts a whole reply that holds one reading.
func cutReading(reply string, strict bool) (readingTexts, error) {
	var texts []string
	cutter := fieldCutter{strict: strict}
	cutter.cut(reply, true, func(text string) { texts = append(texts, text) })
	if cutter.damaged {
		return readingTexts{}, fmt.Errorf("%s is not a reading", dialogue.Excerpt(reply))
	}
	if len(texts) != fieldsPerReading {
		return readingTexts{}, fmt.Errorf("%d values in a reading, not %d", len(texts), fieldsPerReading)
	}
	return readingTexts(texts), nil
}

// copies is what has been received of one value.
type copies struct {
	latest, earlier string
	agreed          bool // two copies were the same as latest
}

func (c *copies) add(text string) {
	if !c.agreed {
		c.agreed = text == c.latest || text == c.earlier
		c.earlier, c.latest = c.latest, text
	}
}

// received is what has come of one reading.
type received [fieldsPerReading]copies

// readingTexts is a reading as it was sent.
type readingTexts [fieldsPerReading]string

func (r *received) add(texts readingTexts) {
	for field := range r {
		r[field].add(texts[field])
	}
}

func (r *received) agreed() bool {
	return !slices.ContainsFunc(r[:], func(c copies) bool { return !c.agreed })
}

func (r *received) texts() (texts readingTexts) {
	for field := range r {
		texts[field] = r[field].latest
	}
	return texts
}
