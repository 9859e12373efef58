package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/mimemend/mimemend/rewrite"
)

// String returns every setting, in the form of a file that Load reads back.
// Keys and passwords appear only as the paths that they were read from.
func (c *Config) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "version = %d\n", formatVersion)
	for _, s := range c.sections("") {
		printTable(&b, "["+s.name+"]", s.keys)
	}
	printRules(&b, "rules", c.Policy.Actions)
	for _, t := range c.overrideTables() {
		for _, name := range slices.Sorted(maps.Keys(*t.entries)) {
			o, table := (*t.entries)[name], t.name+"."+quote(name)
			printTable(&b, "["+table+"]", t.keys(&o))
			printRules(&b, table+".rules", o.Actions)
		}
	}
	for _, l := range c.Listeners {
		printTable(&b, "[[listener]]", slices.DeleteFunc(l.keys(""), func(k key) bool {
			return k.get() == "" || l.Address.Network != "unix" && strings.HasPrefix(k.name, "socket_")
		}))
		printRules(&b, "listener.rules", l.Override.Actions)
	}
	for _, k := range c.DKIM {
		printTable(&b, "[[dkim]]", k.keys(""))
	}
	return b.String()
}

func printTable(b *strings.Builder, heading string, keys []key) {
	fmt.Fprintf(b, "\n%s\n", heading)
	for _, k := range keys {
		if value := k.get(); value != nil {
			fmt.Fprintf(b, "%s = %s\n", k.name, formatValue(value))
		}
	}
}

func printRules(b *strings.Builder, table string, actions map[rewrite.RuleID]rewrite.Action) {
	if len(actions) > 0 {
		fmt.Fprintf(b, "\n[%s]\n", table)
	}
	for _, id := range slices.Sorted(maps.Keys(actions)) {
		fmt.Fprintf(b, "%s = %q\n", quoteKey(string(id)), actions[id])
	}
}

func formatValue(value any) string {
	switch value := value.(type) {
	case string:
		return quote(value)
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = formatValue(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprint(value)
}

// quote writes a TOML string, which lacks some of the escapes of Go's %q.
func quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `\U%08X`, r)
		}
	}
	return `"` + b.String() + `"`
}
