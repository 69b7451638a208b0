package frontend

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n")

// Decode returns the text of a file as UTF-8, without a byte-order mark and with "\n" at the ends of lines. It
// recognises UTF-16 and UTF-32, and reads any other byte that is not UTF-8 as Windows-1252, which extends Latin-1.
func Decode(src []byte) (string, error) {
	if wide, unit := wideEncoding(src); wide != nil {
		if len(src)%unit != 0 {
			return "", fmt.Errorf("the file looks like UTF-%d but ends in the middle of a character", 8*unit)
		}
		var err error
		if src, err = wide.NewDecoder().Bytes(src); err != nil {
			return "", fmt.Errorf("the file looks like UTF-%d but is not: %w", 8*unit, err)
		}
	}
	if bytes.IndexByte(src, 0) >= 0 {
		return "", errors.New("the file is not text: it holds a zero byte")
	}
	text := strings.TrimLeft(repairUTF8(src), "\ufeff")
	return lineEnds.Replace(strings.TrimSuffix(text, "\x1a")), nil // DOS ends a file with Ctrl-Z
}

// wideEncoding returns the encoding of src and the bytes in its code unit, or nil if those are single bytes.
func wideEncoding(src []byte) (encoding.Encoding, int) {
	// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
	var zeros [2]int
	head := src[:min(len(src), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(parity int) bool { return zeros[parity] > len(head)/8 && zeros[parity] > 8*zeros[1-parity] }
	switch marked := func(mark string) bool { return bytes.HasPrefix(src, []byte(mark)) }; {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case marked("\xff\xfe"), !marked("\xfe\xff") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case marked("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// repairUTF8 works byte by byte, because a file that two editors have touched may hold both encodings.
func repairUTF8(src []byte) string {
	if utf8.Valid(src) {
		return string(src)
	}
	var text strings.Builder
	for len(src) > 0 {
		r, size := utf8.DecodeRune(src)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[0])
		}
		text.WriteRune(r)
		src = src[size:]
	}
	return text.String()
}
