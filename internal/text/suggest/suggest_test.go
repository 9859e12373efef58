package suggest

import "testing"

func TestHint(t *testing.T) {
	names := []string{"target", "wrap", "dry_run", "fallback_charsets", "7bit", "off"}
	for given, want := range map[string]string{
		"taget": "target", "tagret": "target", "TARGET": "target", "DryRun": "dry_run", "dry-run": "dry_run",
		"charsets": "fallback_charsets", "7-bit": "7bit", "colour": "", "": "", "x": "",
	} {
		if want != "" {
			want = ` (did you mean "` + want + `"?)`
		}
		if got := Hint(given, names); got != want {
			t.Errorf("Hint(%q) = %q, want %q", given, got, want)
		}
	}
}
