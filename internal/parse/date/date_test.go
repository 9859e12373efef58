package date

import (
	"net/mail"
	"strings"
	"testing"
)

func TestValid(t *testing.T) {
	for _, value := range []string{
		" Tue, 03 Mar 2026 09:15:00 +0100", "3 mar 26 09:15 GMT", "Tue,3 Mar 126 09:15:60 -0000 (a (b))", "Mon, 29 Feb 2028 23:59:59 CEST",
		"Tue,\r\n 3 Mar 2026 09 (hour) : 15 : 00 Z",
	} {
		if !IsValid([]byte(value)) {
			t.Errorf("%q is not valid", value)
		}
	}
}

func TestRewrite(t *testing.T) {
	const usual = "Tue, 03 Mar 2026 09:15:00 +0100"
	for value, want := range map[string]string{
		"2026-03-03T09:15:00.123+01:00":           usual,
		"2026/3/3 9:15 +01":                       usual,
		"Tue, 3 Mar 2026 9:15:00 +0100":           usual,
		"Tue 03-Mar-26 09:15:00 +0100 CET":        usual,
		"Tuesday, March 3rd, 2026 at 9:15 AM +01": usual,
		"Tue Mar 03 2026 09:15:00 GMT+0100 (CET)": usual,
		"Tue Mar  3 09:15:00 2026 +0100":          usual,
		"Tue Mar  3 09:15:00 +0100 2026":          usual,
		"Tue, 03 Mar 2026 09:15:00+0100":          usual,
		"mar., 3 mars 2026 09:15:00 +0100":        usual,
		"mar, 03/03/2026 09:15:00 +0100":          usual,
		"Di, 3. M\xe4r 2026 09:15:00 +0100":       usual,
		"3 =?utf-8?Q?M=C3=A4rz?= 2026 9:15 +0100": usual,
		"вт, 3 марта 2026 г. в 9:15 +0100":        usual,
		"2026-03-03T08:15:00Z":                    "Tue, 03 Mar 2026 08:15:00 +0000",
		"13.03.2026 12:05 am UTC":                 "Fri, 13 Mar 2026 00:05:00 +0000",
		"3/13/2026 1:05:09 PM -05:30":             "Fri, 13 Mar 2026 13:05:09 -0530",
		"Mar 13 13:05:09 EST 2026":                "Fri, 13 Mar 2026 13:05:09 EST",

		"":                                 "",
		"Tue, 03 Mar 2026 09:15:00":        "",
		"03 Mar 2026 09:15:00 PM":          "",
		"03/04/2026 09:15 +0100":           "",
		"13/04/26 09:15 +0100":             "",
		"Wed, 3 Mar 2026 9:15 +0100":       "",
		"30 Feb 2026 09:15 +0100":          "",
		"3 Mar 0102 09:15 +0100":           "",
		"3 Mar 2026 25:15 +0100":           "",
		"3 Mar 2026 09:15 0100":            "",
		"3 Mar 2026 09:15 +-0100":          "",
		"3 Mar 2026 09:15 +100":            "",
		"3 Mar 2026 9:15 +0100 pm":         "",
		"3 Mar 2026 9:15 IST":              "",
		"3 jui 2026 09:15 +0100":           "",
		"2026年3月3日 下午 9:15 +0800":          "",
		strings.Repeat(" ", 300) + "today": "",
	} {
		got, ok := Rewrite([]byte(value))
		if !ok {
			got = ""
		}
		if got != want || IsValid([]byte(value)) {
			t.Errorf("%q: got %q, want %q; valid: %v", value, got, want, IsValid([]byte(value)))
		}
	}
}

func FuzzRewrite(f *testing.F) {
	for _, seed := range []string{"Tue, 3 Mar 2026 9:15:00 +0100 (CET)", "2026-03-03T09:15:00Z", "mar., 11 août 26 1:02 pm GMT+2", "3/13/2026 1:05 EST"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		written, ok := Rewrite([]byte(value))
		if !ok {
			return
		}
		if again, _ := Rewrite([]byte(written)); !IsValid([]byte(written)) || again != written {
			t.Fatalf("%q became %q, and then %q", value, written, again)
		}
		if before, err := mail.ParseDate(strings.Trim(value, " \t")); err == nil {
			if after, _ := mail.ParseDate(written); !after.Equal(before) {
				t.Fatalf("%q became %q", value, written)
			}
		}
	})
}
