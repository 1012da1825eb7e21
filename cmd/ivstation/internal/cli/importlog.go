package cli

import (
	"errors"
	"fmt"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// readCurvesOrLog takes a tracker's log for no error, unless a series is wanted.
func (m *importer) readCurvesOrLog(path string) (result outcome) {
	result.reading, result.err = m.read(path)
	if found, isLog := errors.AsType[*ivfile.LogError](result.err); isLog && !m.asSeries {
		return outcome{reading: reading{file: found.File}, logs: found.Logs}
	}
	return result
}

func (m *importer) storeLogs(file ivfile.File, logs []ivfile.Log) error {
	m.restate(&m.keeper.Statement, file.Name)
	for _, log := range logs {
		track, result, err := m.keeper.ImportLog(file, log, m.settings.Track().Stability)
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
		name := format.Text(format.Join(", ", file.Name, log.Label))
		if result.Added {
			m.console.Notef("%s: %s", name, log.Understood)
			for _, n := range track.Notices {
				m.console.Notice("", n)
			}
		} else {
			m.console.Notef("%s: already imported, as track %d, which takes what you stated", name, track.ID)
		}
		if result.Other != 0 {
			m.console.Warn(fmt.Sprintf("%s was imported before as track %d, with other columns, which is kept. "+
				"If that was a mistake, run `ivstation discard --track %[2]d`.", name, result.Other))
		}
		run, err := view.Read(m.keeper.Station.Store, store.KindTrack, track.ID, m.extent(store.KindTrack))
		if err != nil {
			return err
		}
		m.console.Show(run)
		m.lastTrack = run
	}
	return nil
}

// drawLastTrack is for an import of logs alone.
func (m *importer) drawLastTrack() error {
	if m.lastTrack == nil {
		return nil
	}
	return m.drawPlot(m.lastTrack.Plot)
}
