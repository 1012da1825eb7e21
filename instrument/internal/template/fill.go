package template

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
)

// Precision is the largest share by which a format may round a number.
const Precision = 0.005

var (
	// A brace that no letter follows is text, as in JSON.
	placeholder = regexp.MustCompile(`\{[A-Za-z][^{}]*\}`)
	// formula is NAME*FACTOR+OFFSET:FORMAT; all but the name may be left out.
	formula = regexp.MustCompile(`^([a-z]+)(?:\*(-?[\d.]+(?:e-?\d+)?))?([+-][\d.]+(?:e-?\d+)?)?(?::((?:0\d)?[dxX]|\.\df|c|r))?$`)
)

// Values are what the placeholders stand for.
type Values struct {
	Numbers map[string]float64
	Text    string // of {value}; empty if there is none
}

// Fill replaces each placeholder but the checksums. In hex, a number without a
// format is one byte.
func (v Values) Fill(text string, hex bool) (filled string, err error) {
	filled = placeholder.ReplaceAllStringFunc(text, func(whole string) string {
		if checksum.MatchString(whole) || err != nil {
			return whole
		}
		part, failure := v.evaluate(strings.ReplaceAll(whole[1:len(whole)-1], " ", ""), hex)
		if failure != nil {
			err = fmt.Errorf("%s %w", whole, failure)
		}
		return part
	})
	return filled, err
}

func (v Values) evaluate(text string, hex bool) (string, error) {
	if text == "value" && v.Text != "" {
		return v.Text, nil
	}
	parts := formula.FindStringSubmatch(text)
	if parts == nil {
		return "", fmt.Errorf("is not of the form {NAME*FACTOR+OFFSET:FORMAT}, such as {n-1} or {suns*100:.1f}")
	}
	x, known := v.Numbers[parts[1]]
	if !known {
		names := append(slices.Sorted(maps.Keys(v.Numbers)), "a checksum")
		return "", fmt.Errorf("has no meaning in this line; use %s", strings.Join(names, ", "))
	}
	factor, factorErr := dialogue.Number(cmp.Or(parts[2], "1"))
	offset, offsetErr := dialogue.Number(cmp.Or(parts[3], "0"))
	if err := cmp.Or(factorErr, offsetErr); err != nil {
		return "", fmt.Errorf("cannot be worked out: %w", err)
	}
	x, format := x*factor+offset, parts[4]
	if hex {
		format = cmp.Or(format, "02X")
	}
	written, value, err := write(x, format)
	if err == nil && math.Abs(value-x) > Precision*math.Abs(x-offset)+1e-12 {
		err = fmt.Errorf("would round %.6g to %.6g", x, value)
	}
	return written, err
}

// write returns x in a format, and the number that this stands for.
func write(x float64, format string) (text string, value float64, err error) {
	if format == "" || format[0] == '.' {
		value, _ = strconv.ParseFloat(fmt.Sprintf("%"+cmp.Or(format, ".9g"), x), 64)
		if format == "" {
			return strconv.FormatFloat(value, 'f', -1, 64), value, nil
		}
		return fmt.Sprintf("%"+format, x), value, nil
	}
	value = math.Round(x)
	width, _ := strconv.Atoi(format[:len(format)-1])
	n := int64(value)
	switch {
	case !(value >= 0 && value <= 1<<53):
	case format == "c" && n > ' ' && n <= '~':
		return string(rune(n)), value, nil
	case format == "r" && n < 36:
		return strings.ToUpper(strconv.FormatInt(n, 36)), value, nil
	case format != "c" && format != "r":
		if text = fmt.Sprintf("%"+format, n); width == 0 || len(text) == width {
			return text, value, nil
		}
	}
	return "", 0, fmt.Errorf("is %.6g, which the format %s cannot hold", x, format)
}
