package cli

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// fileReader reads other programs' files as the flags say.
type fileReader struct {
	*app
	options ivfile.Options
	curves  []int
	dark    bool
	output  *terminal.Sweeps
	told    []string // the distinct ways in which curves were understood
	// overLight says that the files are one light series.
	overLight  bool
	pattern    string
	layout     string
	typedUnits map[string]string // of the currents, by path
	brief      bool              // the curves are only summed up
}

func (r *fileReader) addFlags(command *cobra.Command) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SortFlags = false
	flags.StringVar(&r.layout, "layout", "", "read the files by the layout of this `NAME` in the settings file, whatever their folder")
	flags.StringVar(&r.options.Columns, "columns", "", "the voltage and current columns, as `V,I`: numbers from 1, or names")
	flags.StringVar(&r.options.VoltageUnit, "voltage-unit", "", "the `UNIT` of the voltages: V or mV")
	flags.StringVar(&r.options.CurrentUnit, "current-unit", "", "the `UNIT` of the currents: A, mA, uA, nA, mA/cm2, A/cm2 or A/m2")
	flags.StringVar(&r.options.As, "as", "", "read the files as this `KIND`, curves or track, whatever they look like")
	flags.IntSliceVar(&r.curves, "curve", nil, "take only the curve of this `INDEX`, from 0")
	flags.BoolVar(&r.dark, "dark", false, "the curves were measured in the dark")
	flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{configs.GroupAnnotation: {"Files"}} })
	command.Flags().AddFlagSet(flags)
	addSetting(command, "polarity", "area", "irradiance", "temperature")
}

// addNamingFlags gives a command the flags that statement reads, beyond those of addFlags.
func (r *fileReader) addNamingFlags(command *cobra.Command) {
	command.Flags().StringVar(&r.pattern, "pattern", "", "take names from each file's name by this `PATTERN`, such as '{batch}_{sample}_px{pixel}*'")
	command.Flags().Lookup("pattern").Annotations = map[string][]string{configs.GroupAnnotation: {"Files"}}
}

// statement returns what the flags say of all files, but for names. It follows prepare.
func (r *fileReader) statement() (acquire.Statement, error) {
	pattern, err := ivfile.ParsePattern(r.pattern)
	return acquire.Statement{Pattern: pattern, Options: r.options, Dark: r.dark}, usage(err)
}

// stated returns a setting's value if it was given for this command. A settings
// file describes the cell on the bench, not those in other files.
func stated[T any](a *app, key string, value T) (none T) {
	if a.settings.Origin(key) >= configs.FromEnvironment {
		return value
	}
	return none
}

// prepare takes the overrides from the settings, and lists the files to read.
func (r *fileReader) prepare(args []string) ([]string, error) {
	plan := r.settings.Plan
	r.options.Area = stated(r.app, "area", plan.Area)
	r.options.Irradiance = stated(r.app, "irradiance", plan.Irradiance)
	r.options.Temperature = stated(r.app, "temperature", plan.Temperature)
	r.options.Polarity = stated(r.app, "polarity", r.settings.Get("polarity"))
	if err := cmp.Or(usage(r.options.Check()), r.checkLayouts()); err != nil {
		return nil, err
	}
	var paths []string
	for _, arg := range args {
		found, err := expand(arg)
		if err != nil {
			return nil, err
		}
		paths = append(paths, found...)
	}
	r.output = r.console.Sweeps(len(paths), commonFolder(paths))
	return paths, nil
}

// commonFolder is the longest start of all the paths that ends in a separator.
func commonFolder(paths []string) (folder string) {
	for k, path := range paths {
		if k == 0 {
			folder, _ = filepath.Split(path)
		}
		for !strings.HasPrefix(path, folder) {
			folder, _ = filepath.Split(folder[:len(folder)-1])
		}
	}
	return folder
}

// expand lists the files that an argument stands for. A name that matches
// nothing is kept, to fail when it is read.
func expand(arg string) ([]string, error) {
	info, err := os.Stat(arg)
	if err != nil {
		if matches, _ := filepath.Glob(arg); len(matches) > 0 { // Windows shells leave this to us
			return matches, nil
		}
	}
	if err != nil || !info.IsDir() {
		return []string{arg}, nil
	}
	var paths []string
	err = fs.WalkDir(os.DirFS(arg), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			paths = append(paths, filepath.Join(arg, path))
		case entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case entry.Type()&^fs.ModeSymlink == 0 && mayHoldData(entry.Name()):
			paths = append(paths, filepath.Join(arg, path))
		}
		return nil
	})
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("the folder %s holds no data files", arg)
	}
	return paths, err
}

// mayHoldData passes over the hidden files, pictures and documents in a folder.
func mayHoldData(name string) bool {
	others := strings.Fields(".png .jpg .jpeg .gif .bmp .tif .tiff .svg .pdf .html .md .doc .docx .ppt .pptx .yaml .ini .db .db-wal .db-shm")
	return !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "~$") && !slices.Contains(others, strings.ToLower(filepath.Ext(name)))
}

const standardInput = "standard input" // as the name of a file

// reading is one file, read.
type reading struct {
	file  ivfile.File
	sweep store.Sweep // the chosen curves
}

// read may be called concurrently. The path - is standard input.
func (r *fileReader) read(path string) (reading, error) {
	source, name := r.stdin, standardInput
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return reading{}, err
		}
		defer file.Close()
		source, name = file, path
	}
	file, err := ivfile.Read(source, name, r.optionsFor(path))
	if err != nil {
		return reading{}, err
	}
	if r.dark {
		for k := range file.Curves {
			file.Curves[k].MarkDark()
		}
	}
	sweep := acquire.FromFile(file)
	if err := r.choose(&sweep); err != nil {
		return reading{}, err
	}
	return reading{file, sweep}, nil
}

// choose keeps the curves that --curve names.
func (r *fileReader) choose(sweep *store.Sweep) error {
	if len(r.curves) == 0 {
		return nil
	}
	for _, index := range r.curves {
		if !slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Index == index }) {
			return fmt.Errorf("%s has no curve %d: it has %s, counted from 0", sweep.Source, index, format.Count(len(sweep.Curves), "curve"))
		}
	}
	sweep.Curves = slices.DeleteFunc(sweep.Curves, func(c store.Curve) bool { return !slices.Contains(r.curves, c.Index) })
	return nil
}

// tell says how a file was understood. Of many curves, it gives the first few that differ.
func (r *fileReader) tell(read reading) {
	const mostTold = 3
	for _, c := range read.sweep.Curves {
		name, understood := read.file.Name, read.file.Curves[c.Index].Understood
		if r.brief && !r.console.Verbose || r.settings.Plan.Fit.Model == "" && r.output.Abridges(len(read.sweep.Curves)) {
			if len(r.told) == mostTold || slices.Contains(r.told, understood) {
				continue
			}
			r.told = append(r.told, understood)
		}
		if len(read.file.Curves) > 1 {
			name += fmt.Sprintf(", curve %d", c.Index)
		}
		r.console.Notef("%s: %s%s", name, format.IfSet(r.layoutOf(read.file.Name).Name, "layout %s: "), understood)
	}
}
