package daemon

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

var (
	logCall  = regexp.MustCompile(`(?i)(logger|slog)\.(debug|info|warn|error|log)(attrs|context)?$|\.(log|warn)$`)
	attrCall = regexp.MustCompile(`^slog\.(String|Int|Int64|Uint64|Float64|Bool|Duration|Time|Any|Group)$|(?i:logger)\.With$`)
)

// logWords collects the messages and keys that source files log.
type logWords struct{ messages, keys []string }

func (w *logWords) visit(node ast.Node) bool {
	if list, ok := node.(*ast.CompositeLit); ok && list.Type != nil && types.ExprString(list.Type) == "[]any" {
		w.addKeys(list.Elts)
	}
	call, ok := node.(*ast.CallExpr)
	if !ok {
		return true
	}
	name := types.ExprString(call.Fun)
	if attrCall.MatchString(name) {
		w.addKeys(call.Args)
	}
	if i := slices.IndexFunc(call.Args, func(e ast.Expr) bool { return literal(e) != "" }); i >= 0 && logCall.MatchString(name) {
		w.messages = append(w.messages, literal(call.Args[i]))
		w.addKeys(call.Args[i+1:])
	}
	return true
}

func (w *logWords) addKeys(arguments []ast.Expr) {
	for i := 0; i < len(arguments); i++ {
		if key := literal(arguments[i]); key != "" {
			w.keys = append(w.keys, key)
			i++ // its value
		}
	}
}

func literal(e ast.Expr) (text string) {
	if basic, ok := e.(*ast.BasicLit); ok && basic.Kind == token.STRING {
		text, _ = strconv.Unquote(basic.Value) // The parser has checked it.
	}
	return text
}

func TestManualNamesEveryLogMessageAndKey(t *testing.T) {
	var words logWords
	for _, dir := range []string{"gateway", "milter", "internal/serve", "internal/transit"} {
		err := filepath.WalkDir(filepath.Join("../../..", dir), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			if err == nil {
				ast.Inspect(file, words.visit)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	found := slices.Concat(words.messages, words.keys)
	// One for each way in which the source logs.
	for _, word := range []string{"message", "ready", "next hop failed", "client not allowed", "from_systemd", "bare_line_ends", "max_connections"} {
		if !slices.Contains(found, word) {
			t.Errorf("the search of the source misses %q", word)
		}
	}
	for _, outcome := range pipeline.Outcomes() { // Some are keys too.
		found = append(found, string(outcome))
	}

	manual, err := os.ReadFile("../../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	logs, _, _ := strings.Cut(string(manual), "\n## Metrics")
	for _, word := range found {
		if !strings.Contains(logs, "`"+word+"`") {
			t.Errorf("docs/monitoring.md lacks `%s`", word)
		}
	}
}
