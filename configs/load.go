package configs

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

const (
	envPrefix = "IVSTATION_"
	fileName  = "ivstation.yaml"
)

// AddFlags gives flags a flag for each of the keys.
func AddFlags(flags *pflag.FlagSet, keys ...Key) {
	for _, key := range keys {
		switch key.form {
		case formToggle:
			flags.Bool(key.Name, false, key.Usage())
		case formList:
			flags.StringArray(key.Name, nil, key.Usage())
		default:
			flags.String(key.Name, Default().Get(key.Name), key.Usage())
		}
		flags.Lookup(key.Name).Annotations = map[string][]string{GroupAnnotation: {string(key.Group)}}
	}
}

// GroupAnnotation is the annotation in which AddFlags records a flag's Group.
const GroupAnnotation = "group"

// Load reads the YAML file, then the environment, then the flags that AddFlags
// made. With no file named, it tries IVSTATION_CONFIG, ivstation.yaml in the
// working folder, and ivstation/ivstation.yaml in the user's settings folder.
func Load(file string, flags *pflag.FlagSet) (Settings, error) {
	s := Default()
	s.File = cmp.Or(file, os.Getenv(envPrefix+"CONFIG"), findFile())
	if s.File != "" {
		texts, err := s.readFile()
		if err == nil {
			err = s.apply(texts, FromFile)
		}
		if err != nil {
			return s, fmt.Errorf("%s: %w", s.File, err)
		}
	}
	if err := s.apply(readEnvironment(), FromEnvironment); err != nil {
		return s, err
	}
	err := s.apply(readFlags(flags), FromFlag)
	return s, err
}

// apply sets one origin's values, which are keyed as the user spelt them.
func (s *Settings) apply(texts map[string]string, origin Origin) error {
	spelling := map[string]string{}
	for _, spelt := range slices.Sorted(maps.Keys(texts)) {
		name := strings.TrimPrefix(strings.TrimPrefix(spelt, envPrefix), "--")
		if err := s.set(name, texts[spelt], origin); err != nil {
			return fmt.Errorf("%s: %w", spelt, err)
		}
		if texts[spelt] != "" {
			key, _ := lookUp(name) // set has found it
			if other := cmp.Or(spelling[rivals[key.Name]], spelling[key.Name]); other != "" {
				return fmt.Errorf("%s and %s set the same thing; give only one", other, spelt)
			}
			spelling[key.Name] = spelt
		}
	}
	return nil
}

func findFile() string {
	candidates := []string{fileName}
	if folder, err := os.UserConfigDir(); err == nil {
		candidates = append(candidates, filepath.Join(folder, "ivstation", fileName))
	}
	for _, path := range candidates {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

// readFile takes the file's layouts, and returns its other keys.
func (s *Settings) readFile() (map[string]string, error) {
	const largest = 1 << 20
	if info, err := os.Stat(s.File); err == nil && info.Size() > largest {
		return nil, fmt.Errorf("it is over 1 MB, too large for a settings file")
	}
	data, err := os.ReadFile(s.File)
	if err != nil {
		return nil, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	yaml := viper.New()
	yaml.SetConfigType("yaml")
	if err := yaml.ReadConfig(strings.NewReader(text)); err != nil {
		return nil, err
	}
	if s.layouts, err = readLayouts(yaml.Get(layoutsKey), filepath.Dir(s.File)); err != nil {
		return nil, err
	}
	texts := map[string]string{}
	for _, path := range yaml.AllKeys() {
		name, _, _ := strings.Cut(path, ".")
		if name == layoutsKey {
			continue
		}
		content := yaml.Get(name)
		if content == nil {
			content = ""
		}
		key, _ := lookUp(name) // an unknown one is refused when it is applied
		_, isText := content.(string)
		if key.multiline && !isText {
			return nil, fmt.Errorf("%s: put | after the colon, so that YAML keeps the lines below it as text", name)
		}
		if key.form == formText && !isText {
			return nil, fmt.Errorf("%s: put the value in quotes, so that YAML keeps it as text", name)
		}
		texts[name] = yamlText(content)
	}
	return texts, nil
}

// yamlText converts a YAML value to the text that its flag takes.
func yamlText(content any) string {
	var items []string
	switch content := content.(type) {
	case []any:
		for _, item := range content {
			items = append(items, yamlText(item))
		}
	case map[string]any:
		for name, item := range content {
			items = append(items, name+"="+strings.ReplaceAll(yamlText(item), ",", ":")) // a bound may be [low, high]
		}
	default:
		return fmt.Sprint(content)
	}
	return strings.Join(items, ",")
}

// readEnvironment ignores variables that resemble no key, such as
// IVSTATION_KERNEL. It keeps likely misspellings, so that they are refused.
func readEnvironment() map[string]string {
	texts := map[string]string{}
	for _, entry := range os.Environ() {
		variable, text, _ := strings.Cut(entry, "=")
		if name, ours := strings.CutPrefix(variable, envPrefix); ours && text != "" {
			if _, edits := nearestKey(name); edits == 0 || edits <= min(2, len(name)/4) {
				texts[variable] = text
			}
		}
	}
	return texts
}

func readFlags(flags *pflag.FlagSet) map[string]string {
	texts := map[string]string{}
	if flags == nil {
		return texts
	}
	flags.Visit(func(flag *pflag.Flag) {
		if _, err := lookUp(flag.Name); err != nil || flag.Annotations[GroupAnnotation] == nil {
			return
		}
		texts["--"+flag.Name] = flag.Value.String()
		if list, repeated := flag.Value.(pflag.SliceValue); repeated {
			texts["--"+flag.Name] = strings.Join(list.GetSlice(), ",")
		}
	})
	return texts
}
