package config

import (
	"fmt"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/text/suggest"
)

// usualCharsets are what an error offers. The engine knows many more labels.
var usualCharsets = []string{
	"windows-1250", "windows-1251", "windows-1252", "windows-1253", "windows-1254", "windows-1255",
	"windows-1256", "windows-1257", "windows-1258", "windows-874",
	"iso-8859-1", "iso-8859-2", "iso-8859-5", "iso-8859-7", "iso-8859-9", "iso-8859-15",
	"koi8-r", "koi8-u", "ibm866", "shift_jis", "euc-jp", "euc-kr", "gbk", "gb18030", "big5",
}

func charset() kind[string] {
	return textKind("a charset's name", func(label string) (string, error) {
		if !codec.LookupCharset([]byte(label)).ExtendsASCII() {
			return "", fmt.Errorf("%q is not a known 8-bit charset%s; the usual ones are %s",
				label, suggest.Hint(label, usualCharsets), strings.Join(usualCharsets, ", "))
		}
		return label, nil
	}, func(label string) string { return label })
}
