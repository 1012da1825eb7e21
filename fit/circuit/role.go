package circuit

// Role is a parameter's place in a circuit, whatever a model calls it. It sets
// the parameter's unit, bounds and starting values.
type Role int

// The roles. A diode's ideality follows its saturation current.
const (
	MainSaturation Role = iota
	MainIdeality
	Shunt
	Series
	Photocurrent
	ParallelSaturation // of a second diode in the first junction
	ParallelIdeality
	OpposedSaturation // of the reversed diode in the second junction
	OpposedIdeality
	OpposedShunt     // of the second junction
	BypassSaturation // of a forward diode in the second junction
	BypassIdeality
	// BuiltInVoltage, and CollectionVoltage after it, make the photocurrent depend on
	// the first junction's voltage U: it is multiplied by L((Vbi − U)/Vc)/L(Vbi/Vc),
	// with L(x) = coth x − 1/x.
	BuiltInVoltage
	CollectionVoltage
)

var roles = [...]struct {
	kind    Kind
	meaning string
}{
	MainSaturation:     {Current, "saturation current of the cell's diode"},
	MainIdeality:       {Ideality, "ideality of the cell's diode"},
	Shunt:              {Resistance, "shunt resistance"},
	Series:             {Resistance, "series resistance"},
	Photocurrent:       {Current, "photocurrent"},
	ParallelSaturation: {Current, "saturation current of a second recombination path"},
	ParallelIdeality:   {Ideality, "ideality of the second recombination path"},
	OpposedSaturation:  {Current, "saturation current of the barrier"},
	OpposedIdeality:    {Ideality, "ideality of the barrier"},
	OpposedShunt:       {Resistance, "resistance across the barrier"},
	BypassSaturation:   {Current, "saturation current of the diode that bypasses the barrier"},
	BypassIdeality:     {Ideality, "ideality of the diode that bypasses the barrier"},
	BuiltInVoltage:     {Voltage, "voltage at which no photocurrent is collected"},
	CollectionVoltage:  {Voltage, "voltage scale of the loss in collection"},
}

// Kind returns the physical dimension of a parameter with this role.
func (r Role) Kind() Kind { return roles[r].kind }
