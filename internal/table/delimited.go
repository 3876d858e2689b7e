package table

import (
	"bytes"
	"errors"
	"strings"

	"github.com/queueopt/queueopt/internal/cell"
)

// sampleRows is how many rows are looked at to find a file's layout.
const sampleRows = 300

// noDelimiter reads each line as one cell.
const noDelimiter = '\n'

// readDelimited reads UTF-8 text, and returns the delimiter that it found.
func readDelimited(data []byte, known func(string) bool) (*grid, byte, error) {
	if bytes.IndexByte(data[:min(len(data), 4096)], 0) >= 0 {
		return nil, 0, errors.New("this is not a text file; save it as CSV, TSV or .xlsx")
	}
	lines := max(bytes.Count(data, []byte("\n")), bytes.Count(data, []byte("\r")))
	if lines > MaxRows {
		return nil, 0, errTooManyRows()
	}
	text := string(data)
	delimiter := findDelimiter(text, known)
	g := newGrid()
	g.text.Grow(len(text))
	g.ends = append(make([]uint32, 0, min(MaxCells, 2+lines+bytes.Count(data, []byte{delimiter}))), 0)
	g.rows, g.lines = append(make([]uint32, 0, lines+2), 0), make([]uint32, 0, lines+1)
	return g, delimiter, split(g, text, delimiter, MaxRows+1)
}

// findDelimiter prefers the delimiters that are rarest inside cells, since
// decimal commas and commas in titles can look as regular as a delimiter.
func findDelimiter(text string, known func(string) bool) byte {
	if len(text) > 5 && strings.EqualFold(text[:4], "sep=") && (text[5] == '\r' || text[5] == '\n') {
		return text[4]
	}
	text = text[:min(len(text), 1<<20)]
	fallback := byte(noDelimiter)
	for _, delimiter := range []byte("\t;|,") {
		g := newGrid()
		if split(g, text, delimiter, sampleRows) != nil {
			return delimiter
		}
		if usualWidth(g, 0) < 2 {
			if endsIn(text, g, delimiter) { // the later columns are mostly empty
				return delimiter
			}
			continue
		}
		header := findHeader(g, known)
		if header >= 0 && g.width(header) > 1 && !aboveLoneName(g, header) {
			return delimiter
		}
		if fallback == noDelimiter && (delimiter != ',' || !oneColumn(text, header >= 0)) {
			fallback = delimiter
		}
	}
	return fallback
}

// aboveLoneName reports whether a row is a title above the header of one column.
func aboveLoneName(g *grid, row int) bool {
	for row++; row < g.len() && isWord(g.at(row, 0)) && !cell.IsValue(g.at(row, 1)); row++ {
		if g.width(row) == 1 {
			return true
		}
	}
	return false
}

// endsIn reports whether most of g's rows end in the delimiter.
func endsIn(text string, g *grid, delimiter byte) bool {
	d := string(rune(delimiter))
	return 2*(strings.Count(text, d+"\n")+strings.Count(text, d+"\r")) > g.len()
}

// oneColumn reports whether the commas of a text are inside the values of its
// only column. With no header to show that, 1,5 is one number, not two.
func oneColumn(text string, headed bool) bool {
	g := newGrid()
	if split(g, text, noDelimiter, sampleRows) != nil {
		return false
	}
	values := 0
	for row := range g.len() {
		if cell.IsValue(g.at(row, 0)) {
			values++
		}
	}
	return 2*values > g.len() || headed && 2*values == g.len()
}

// usualWidth returns the commonest width among the first rows from one on, the
// wider on a tie.
func usualWidth(g *grid, from int) int {
	counts := map[int]int{}
	usual := 0
	for row := from; row < min(g.len(), from+sampleRows); row++ {
		w := g.width(row)
		counts[w]++
		if counts[w] > counts[usual] || counts[w] == counts[usual] && w > usual {
			usual = w
		}
	}
	return usual
}

// split adds the rows of text to g, until it has most. Lines end in LF, CR or CRLF.
func split(g *grid, text string, delimiter byte, most int) error {
	line := 1
	for text != "" && g.len() < most {
		first := line
		for column := 0; ; column++ {
			field, rest, quoted := cutQuoted(text, delimiter)
			if quoted {
				line += max(strings.Count(field, "\n"), strings.Count(field, "\r"))
			} else {
				end := 0
				for end < len(text) && text[end] != delimiter && text[end] != '\n' && text[end] != '\r' {
					end++
				}
				field, rest = text[:end], text[end:]
			}
			if err := g.Cell(column, field); err != nil {
				return err
			}
			if text = rest; text == "" || text[0] == '\n' || text[0] == '\r' {
				break
			}
			text = text[1:]
		}
		text = cutLineEnd(text)
		line++
		if err := g.EndRow(first); err != nil {
			return err
		}
	}
	return nil
}

// cutLineEnd also takes CR CR LF, which comes of writing CRLF in text mode on Windows.
func cutLineEnd(text string) string {
	for _, end := range [...]string{"\n", "\r\n", "\r\r\n", "\r"} {
		if rest, ok := strings.CutPrefix(text, end); ok {
			return rest
		}
	}
	return text
}

// cutQuoted takes a field in quotes from the front of text. A quote that is not
// closed at the end of a field is ordinary text, so that it swallows no rows.
func cutQuoted(text string, delimiter byte) (field, rest string, ok bool) {
	if text == "" || text[0] != '"' && text[0] != ' ' {
		return "", "", false
	}
	if text, ok = strings.CutPrefix(strings.TrimLeft(text, " "), `"`); !ok {
		return "", "", false
	}
	end := 0
	for {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return "", "", false
		}
		if end += i + 1; end == len(text) || text[end] != '"' {
			break
		}
		end++
	}
	rest = strings.TrimLeft(text[end:], " ")
	if rest != "" && rest[0] != delimiter && rest[0] != '\n' && rest[0] != '\r' {
		return "", "", false
	}
	return strings.ReplaceAll(text[:end-1], `""`, `"`), rest, true
}
