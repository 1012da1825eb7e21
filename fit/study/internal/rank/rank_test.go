package rank

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"
)

// Expected values for García and Herrera's table are those printed in the
// vignette of the R package scmamp, or come from a separate calculation in
// exact arithmetic.
const c45, nn, bayes, kernel, cn2 = 0, 1, 2, 3, 4

func garciaHerrera(t *testing.T) Table {
	text, err := os.ReadFile("testdata/garcia-herrera.txt")
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.Comment = ' ', '#'
	records, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	table := make(Table, len(records))
	for i, record := range records {
		for _, field := range record {
			accuracy, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			table[i] = append(table[i], -accuracy)
		}
	}
	return table
}

// agree allows for expected values that are printed to four or five figures.
func agree(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return g == w || math.Abs(g/w-1) < 3e-4 }) {
		t.Errorf("%s: got %.5g, want %.5g", what, got, want)
	}
}

func (o Omnibus) values() []float64 { return []float64{o.Statistic, o.P} }

func TestRanksShareTies(t *testing.T) {
	agree(t, "ranks", ranks([]float64{3, 0, 0.1 + 0.2, 0.3, 0, 1e-20, 3.00001}), 6, 1.5, 4.5, 4.5, 1.5, 3, 7)
}

func TestRescaledDropsConstantRows(t *testing.T) {
	agree(t, "rows", slices.Concat(Table{{2, 6, 3}, {5, 5, 5}, {0, -1e-9, 0}}.Rescaled()...), 0, 1, 0.25, 1, 0, 1)
}

func TestOmnibusTests(t *testing.T) {
	table := garciaHerrera(t)
	agree(t, "Friedman", Friedman(table).values(), 39.647, 5.121e-8)
	agree(t, "Friedman scores", Friedman(table).Scores, 2.1, 3.25, 2.2, 4.3333, 3.1167)
	agree(t, "Iman-Davenport", ImanDavenport(table).values(), 14.309, 1.593e-9)
	agree(t, "Quade", Quade(table).values(), 10.802, 1.772e-7)
	agree(t, "Quade scores", Quade(table).Scores, 2.1247, 3.2473, 2.1876, 4.4398, 3.0005)
	agree(t, "aligned ranks", AlignedRanks(table).values(), 41.728, 1.899e-8)
	agree(t, "aligned scores", AlignedRanks(table).Scores, 46.617, 83.017, 57.417, 117.383, 73.067)
}

func TestPerfectAgreementAndPerfectTies(t *testing.T) {
	agree(t, "agreement", ImanDavenport(Table{{1, 2, 3}, {4, 5, 7}, {0, 8, 9}}).values(), math.Inf(1), 0)
	ties := Table{{0.1, 0.1, 0.1}, {0.7, 0.7, 0.7}}
	agree(t, "ties", ImanDavenport(ties).values(), 0, 1)
	for _, r := range []Ranking{Friedman(ties), AlignedRanks(ties), Quade(ties)} {
		agree(t, "ties", append(r.values(), r.Pair(0, 1)), 0, 1, 1)
	}
}

func TestOneControl(t *testing.T) {
	table := garciaHerrera(t)
	against := func(r Ranking) []float64 {
		return []float64{r.Pair(c45, nn), r.Pair(c45, bayes), r.Pair(c45, kernel), r.Pair(c45, cn2)}
	}
	p := against(Friedman(table))
	agree(t, "Friedman", p, 4.8488e-3, 0.80650, 4.4870e-8, 1.2763e-2)
	agree(t, "Friedman, Holm", Holm(p), 1.4546e-2, 0.80650, 1.7948e-7, 2.5526e-2)
	agree(t, "Friedman, Hochberg", Hochberg(p), 1.4546e-2, 0.80650, 1.7948e-7, 2.5526e-2)
	agree(t, "Friedman, Holland", Holland(p), 1.4476e-2, 0.80650, 1.7948e-7, 2.5363e-2)
	agree(t, "Friedman, Finner", Finner(p), 9.6740e-3, 0.80650, 1.7948e-7, 1.6981e-2)
	p = against(Quade(table))
	agree(t, "Quade", p, 8.9580e-2, 0.92422, 4.6364e-4, 0.18536)
	agree(t, "Quade, Holm", Holm(p), 0.26874, 0.92422, 1.8546e-3, 0.37072)
	agree(t, "Quade, Holland", Holland(p), 0.24539, 0.92422, 1.8533e-3, 0.33636)
	agree(t, "Quade, Finner", Finner(p), 0.17114, 0.92422, 1.8533e-3, 0.23917)
	p = against(AlignedRanks(table))
	agree(t, "aligned ranks", []float64{p[0], Holm(p)[0], Holland(p)[0], Finner(p)[0]}, 1.1749e-3, 3.5246e-3, 3.5204e-3, 2.3483e-3)
}

func TestHolmAndHochbergDiffer(t *testing.T) {
	agree(t, "Holm", Holm([]float64{0.045, 0.01, 0.04}), 0.08, 0.03, 0.08)
	agree(t, "Hochberg", Hochberg([]float64{0.045, 0.01, 0.04}), 0.045, 0.03, 0.045)
}

func TestAllPairs(t *testing.T) {
	r := Friedman(garciaHerrera(t))
	var p []float64
	for _, pair := range [][2]int{
		{c45, kernel}, {bayes, kernel}, {cn2, kernel}, {c45, nn}, {nn, kernel},
		{bayes, nn}, {c45, cn2}, {bayes, cn2}, {cn2, nn}, {c45, bayes},
	} {
		p = append(p, r.Pair(pair[0], pair[1]))
	}
	agree(t, "raw", p, 4.4870e-8, 1.7361e-7, 2.8805e-3, 4.8488e-3, 7.9635e-3, 1.0112e-2, 1.2763e-2, 2.4745e-2, 0.74397, 0.80650)
	agree(t, "Nemenyi", Nemenyi(p), 4.4870e-7, 1.7361e-6, 2.8805e-2, 4.8488e-2, 7.9635e-2, 0.10112, 0.12763, 0.24745, 1, 1)
	agree(t, "Holm", Holm(p), 4.4870e-7, 1.5625e-6, 2.3044e-2, 3.3941e-2, 4.7781e-2, 5.0562e-2, 5.1052e-2, 7.4234e-2, 1, 1)
	agree(t, "Shaffer", Shaffer(p), 4.4870e-7, 1.0417e-6, 1.7283e-2, 2.9093e-2, 4.7781e-2, 4.7781e-2, 5.1052e-2, 7.4234e-2, 1, 1)
}

// Olikh's Table 4 compares 14 algorithms. Each row's place among the 91 pairs,
// and its difference of rank sums over 50 runs, are inferred from the p-values.
func TestThePapersTable4(t *testing.T) {
	r := Friedman(slices.Repeat(Table{make([]float64, 14)}, 50))
	for _, c := range []struct {
		place                       int
		gap, nemenyi, holm, shaffer float64
	}{
		{40, 202.5, 1.17758e-4, 6.72904e-5, 6.59964e-5},
		{41, 153.5, 2.21281e-2, 1.24015e-2, 1.24015e-2},
		{42, 126, 0.236193, 0.129777, 0.124585},
		{44, 119, 0.404596, 0.213413, 0.213413},
		{45, 113, 0.628685, 0.324706, 0.324706},
	} {
		r.Scores = []float64{0, c.gap / 50}
		j := c.place - 1
		p := slices.Concat(make([]float64, j), []float64{r.Pair(0, 1)}, slices.Repeat([]float64{1}, 91-c.place))
		agree(t, "a row", []float64{Nemenyi(p)[j], Holm(p)[j], Shaffer(p)[j]}, c.nemenyi, c.holm, c.shaffer)
	}
}

func TestWilcoxonRankSums(t *testing.T) {
	table := garciaHerrera(t)
	for other, want := range map[int][]float64{
		nn:     {368.5, 96.5, -2.7973, 5.1533e-3},
		bayes:  {261.5, 203.5, -0.5965, 0.55085},
		kernel: {444, 21, -4.3502, 1.3601e-5},
		cn2:    {417.5, 47.5, -3.8051, 1.4172e-4},
	} {
		s := Wilcoxon(table.Column(c45), table.Column(other))
		z := signedRankZ(len(table), s.Against)
		agree(t, "R+, R−, z and two-sided p", []float64{s.For, s.Against, z, 2 * upperTail(-z)}, want...)
	}
}

func TestWilcoxonMatchesTheTablesOfCriticalValues(t *testing.T) {
	for n, critical := range map[int]float64{10: 10, 50: 466, 51: 486} {
		if at, above := exactTail(n, critical), exactTail(n, critical+1); at > 0.05 || above <= 0.05 {
			t.Errorf("%d pairs: p is %g at %g, and %g just above", n, at, critical, above)
		}
	}
}

func TestWilcoxonIsOneSided(t *testing.T) {
	a, b := []float64{1, 2, 3, 4, 5}, []float64{2, 4, 6, 8, 10}
	agree(t, "p", []float64{Wilcoxon(a, b).P, Wilcoxon(b, a).P, Wilcoxon(nil, nil).P}, 1.0/32, 1, 1)
}

func TestWilcoxonsNormalFormContinuesTheExactOne(t *testing.T) {
	gaps := make([]float64, exactPairs+1)
	for i := range gaps {
		gaps[i] = float64(i + 1)
		if i < 64 {
			gaps[i] = -gaps[i]
		}
	}
	s := Wilcoxon(make([]float64, len(gaps)), gaps)
	if exact := exactTail(len(gaps), 64*65/2); math.Abs(s.P-exact) > 2e-4 {
		t.Errorf("p is %g; exactly, %g", s.P, exact)
	}
}
