package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
)

// Choice is the user's choice of columns: groups, each a voltage and its currents.
type Choice [][]string

// ParseChoice reads "1,2", "Bias,Pixel A,Pixel B" or "1,2;4,5".
func ParseChoice(text string) (Choice, error) {
	if text == "" {
		return nil, nil
	}
	var choice Choice
	for group := range strings.SplitSeq(text, ";") {
		var names []string
		for name := range strings.SplitSeq(group, ",") {
			name = strings.TrimSpace(name)
			if n, err := strconv.Atoi(name); name == "" || err == nil && n < 1 || slices.Contains(names, name) {
				names = nil
				break
			}
			names = append(names, name)
		}
		if len(names) < 2 {
			return nil, notice.Refusef("columns", "%q does not name two columns; give the voltage column and then the current columns, "+
				`by name or by number from 1, such as 1,2 or "Bias,J"`, text)
		}
		choice = append(choice, names)
	}
	return choice, nil
}

// Chosen returns the pairs that the user chose.
func (t *Table) Chosen(choice Choice) ([]Pair, error) {
	var pairs []Pair
	for _, group := range choice {
		var v *Column
		for k, name := range group {
			c, err := t.column(name)
			switch {
			case err != nil:
				return nil, err
			case k == 0:
				v = c
			case c == v:
				return nil, notice.Refusef("columns", "%s cannot be both voltage and current", c)
			default:
				pairs = append(pairs, Pair{V: v, I: c})
			}
		}
	}
	return pairs, nil
}

// column finds a column by its number, its whole heading, its heading without
// the unit, or a part of its heading, in that order.
func (t *Table) column(name string) (*Column, error) {
	number, _ := strconv.Atoi(name)
	folded, words := heading.Fold(name), heading.Parse(name).Words
	matches := []func(*Column) bool{func(c *Column) bool { return c.Index+1 == number }}
	if number == 0 {
		matches = []func(*Column) bool{
			func(c *Column) bool { return heading.Fold(c.Title) == folded },
			func(c *Column) bool {
				return len(words) > 0 && slices.Equal(c.Words, words) || len(folded) == 1 && slices.Equal(c.Words, []string{folded})
			},
			func(c *Column) bool { return strings.Contains(heading.Fold(c.Title), folded) },
		}
	}
	for _, match := range matches {
		switch found := filter(t.Columns, match); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, notice.Refusef("columns", "%q fits %s; give its number", name, list(found))
		}
	}
	return nil, notice.Refusef("columns", "%q is none of the columns of numbers, which are %s", name, list(t.Columns))
}
