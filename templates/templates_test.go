package templates

import (
	"os/exec"
	"testing"
)

func TestShellQuote(t *testing.T) {
	for _, text := range []string{"", "plain-1.0", "a b", "it's", `"\`, "$(echo x) `echo y` $HOME", "a\nb\n", "*", "~", "a=b", "#", "\xff"} {
		got, err := exec.Command("sh", "-c", "printf '[%s]' "+ShellQuote(text)).Output()
		if err != nil || string(got) != "["+text+"]" {
			t.Errorf("the shell read %q as %q (%v)", text, got, err)
		}
	}
}
