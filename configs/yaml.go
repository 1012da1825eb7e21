package configs

import (
	"embed"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// UdevRule lets the users of a Linux computer open USB-TMC instruments.
//
//go:embed 60-ivstation.rules
var UdevRule string

//go:embed *.yaml
var examples embed.FS

// Examples returns the names of the example files.
func Examples() []string {
	names, _ := fs.Glob(examples, "*.yaml") // the pattern is valid
	for k, name := range names {
		names[k] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Example returns a commented settings file.
func Example(name string) (string, error) {
	content, err := examples.ReadFile(name + ".yaml")
	if err != nil {
		return "", fmt.Errorf("there is no example %q; choose one of %s", name, strings.Join(Examples(), ", "))
	}
	return string(content), nil
}

// YAML writes every key with its help, as a file that Load reads back. Defaults
// are commented out, and so is the token, whose value is withheld.
func (s Settings) YAML() string {
	var out strings.Builder
	var group Group
	for _, key := range keys {
		if key.Group != group {
			group = key.Group
			fmt.Fprintf(&out, "\n## %s\n", group)
		}
		text := s.Get(key.Name)
		if key.Name == "token" {
			text = ""
		}
		line := key.Name + ":"
		if text != "" && key.form == formText {
			line += " " + strconv.Quote(text)
		} else if text != "" {
			line += " " + text
		}
		if text == "" || s.Origin(key.Name) == FromDefault {
			line = "#" + line
		}
		fmt.Fprintf(&out, "%-28s # %s\n", line, key.plainUsage())
	}
	return strings.TrimPrefix(out.String(), "\n") + s.layoutsYAML()
}

// plainUsage is Usage without the marks around the value's name.
func (k Key) plainUsage() string {
	parts := strings.SplitN(k.Usage(), "`", 3)
	if len(parts) == 3 && !strings.ContainsAny(parts[1], ":=") {
		parts[1] = strings.ToLower(parts[1])
	}
	return strings.Join(parts, "")
}
