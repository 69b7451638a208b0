package solver

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/runtime/solver/internal/layout"
)

// receipt ties a solver's output to the problem it answers. It is written once the solver has
// ended, here or by run.sh, and has all that is needed to read the answer without the profile.
type receipt struct {
	problem string // the hash of the problem's file
	layout  profile.Layout
	exit    int
	seconds int    // the time limit, or 0
	files   string // as checksums returns them
}

const (
	receiptMagic = "vise-answer "
	receiptBody  = "problem %s\nlayout %s\nexit %d\nseconds %d\n"
)

func (r receipt) String() string {
	return fmt.Sprintf(receiptMagic+"%d\n"+receiptBody+"%s", job.Version, r.problem, r.layout, r.exit, r.seconds, r.files)
}

func parseReceipt(text string) (receipt, error) {
	var r receipt
	damaged := errors.New("the receipt is damaged")
	first, body, _ := strings.Cut(text, "\n")
	version, found := strings.CutPrefix(first, receiptMagic)
	if !found {
		return r, damaged
	}
	if version != strconv.Itoa(job.Version) {
		return r, fmt.Errorf("the answer has version %.20q, and this vise reads version %d", version, job.Version)
	}
	if _, err := fmt.Sscanf(body, receiptBody, &r.problem, &r.layout, &r.exit, &r.seconds); err != nil {
		return r, damaged
	}
	if i := strings.Index(body, "\nfile "); i >= 0 {
		r.files = body[i+1:]
	}
	return r, nil
}

// checksums describes each solution file as cksum does, the one checksum that POSIX promises run.sh.
func checksums(out layout.Output) string {
	text := fmt.Sprintf("file %d %d %s\n", cksum(out.Text), len(out.Text), solutionFile)
	if out.Binary != nil {
		text += fmt.Sprintf("file %d %d %s\n", cksum(out.Binary), len(out.Binary), binaryFile)
	}
	return text
}

// cksumTable is for CRC-32 with the highest bit first, an order that hash/crc32 lacks.
var cksumTable = func() (table [256]uint32) {
	for i := range table {
		crc := uint32(i) << 24
		for range 8 {
			crc = crc<<1 ^ 0x04c11db7*(crc>>31)
		}
		table[i] = crc
	}
	return table
}()

func cksum[Data string | []byte](data Data) uint32 {
	var crc uint32
	for i := range len(data) {
		crc = crc<<8 ^ cksumTable[byte(crc>>24)^data[i]]
	}
	for n := len(data); n > 0; n >>= 8 {
		crc = crc<<8 ^ cksumTable[byte(crc>>24)^byte(n)]
	}
	return ^crc
}
