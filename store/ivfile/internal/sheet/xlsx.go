package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"
)

// readWorkbook reads every sheet of an xlsx file, with each number as stored
// and not as its cell's format rounds it.
func readWorkbook(data []byte, room *budget) (sheets []Sheet, err error) {
	defer func() {
		// excelize trusts the indices in a file.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && !errors.Is(err, ErrTooLarge) {
			err = fmt.Errorf("cannot read this as xlsx (%w); save it again as xlsx or CSV", err)
		}
	}()
	if err := checkArchive(data); err != nil {
		return nil, err
	}
	// With both limits equal, nothing is unpacked to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: MaxUnpacked, UnzipXMLSizeLimit: MaxUnpacked})
	if err != nil {
		return nil, err
	}
	defer book.Close()
	for _, name := range book.GetSheetList() {
		s, err := readWorksheet(book, name, room)
		if err != nil {
			return nil, err
		}
		s.Name = name
		sheets = append(sheets, s)
	}
	return sheets, nil
}

// checkArchive goes by the declared sizes, to which archive/zip holds a file.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var total uint64
	workbook := false
	for _, part := range archive.File {
		if total += min(part.UncompressedSize64, MaxUnpacked+1); total > MaxUnpacked {
			return TooLarge(MaxUnpacked>>20, "MB once unpacked")
		}
		workbook = workbook || strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml")
	}
	if !workbook {
		return errors.New("it is a zip archive without a workbook")
	}
	return nil
}

func readWorksheet(book *excelize.File, name string, room *budget) (Sheet, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return Sheet{}, err
	}
	defer rows.Close()
	var s Sheet
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return Sheet{}, err
		}
		room.cells++
		if line > excelize.TotalRows { // an empty row costs time too
			return Sheet{}, TooLarge(excelize.TotalRows, "rows in a sheet")
		}
		// A shared string is stored once, however many cells show it.
		for _, cell := range cells {
			if room.bytes += len(cell); room.bytes > MaxUnpacked {
				return Sheet{}, TooLarge(MaxUnpacked>>20, "MB once unpacked")
			}
		}
		if err := room.add(&s, Row{Line: line, Cells: cells}); err != nil {
			return Sheet{}, err
		}
	}
	if err := rows.Error(); err != nil {
		return Sheet{}, err
	}
	if text, ok := joinLines(s); ok {
		room.rows -= len(s.Rows)
		return readText(text, 0, room)
	}
	s.parse()
	return s, nil
}
