# An f50 station file. Units are SI and stand in the names; paths are relative to this file.
# A line that is commented out shows its default, or an example where it has none.
# Check your changes with: f50 doctor --config station.yaml. f50 reload gives them to a running daemon.
schema: 1
station: bench1 # topics are f50/bench1/...
# dataDir: f50-data
# temperatureK: 296 # ambient; a request may give its own, as it may of the others
# deviceTemperatureK: 358 # of the dies, on a hot or cold chuck
# inputPathTemperatureK: 300
# noiseSourceTemperatureK: 304 # of its body, which its own drive and the relays warm
# coldestChuckK: 77 # lets a request name a temperature below 205 K

# VISA resource strings. LAN needs no vendor software; GPIB, USB and serial need a VISA library.
instruments:
  vna: # Keysight PNA or R&S ZNA, ZNB, ZVA; calibrated at the probe tips
    address: TCPIP::pna.example::hislip0::INSTR
    # commands: { <key>: <your own SCPI> } # f50 doctor names the key of a command that is refused
  noise: # Keysight X-series, N8973A to N8975A, R&S FSW or FSV; for a PNA-X with option 029, the address above
    address: TCPIP::nfa.example::inst0::INSTR
    # downConverter: { loHz: 44e9, minHz: 26.5e9, maxHz: 40e9 }
  # sourceSupply: { address: GPIB0::26::INSTR } # fires the noise source, where a spectrum analyzer cannot
  bias: # Keysight B2902, B1500A or E5270B, or Keithley 2600
    address: TCPIP::smu.example::5025::SOCKET
    gateChannel: 1
    drainChannel: 2
  # bias: # or a pair of Keithley 2400 or 2450
  #   gate: { address: GPIB0::24::INSTR }
  #   drain: { address: GPIB0::25::INSTR }
  switch: # the channels to close for each position; for Mini-Circuits, switch and port: { A: 2 }
    address: TCPIP::switch.example::5025::SOCKET
    input:
      vna: [101]
      noise: [102]
      # terminations: { short: [103], open: [104] } # mismatched sources, if any are wired: they settle Rn and Γopt
    output:
      vna: [104]
      receiver: [105]

sweep: { startHz: 2e9, stopHz: 40e9, points: 77 }
# network: { powerDbm: -25, ifBandwidthHz: 100, averages: 1 }
noise:
  averages: auto # the station chooses what to read; or a count for every frequency, 4 by default
  # bandwidthHz: 4e6 # without it, 8e6 where the bench allows

# Nothing beyond these is ever applied. Set them for your probes and bias tees.
limits:
  vdsMaxV: 3
  vgsMinV: -2.5
  vgsMaxV: 0.9
  idsMaxA: 0.045
  igsMaxA: 0.001
  powerMaxW: 0.12

# bias:
#   gateStepV: 0.1 # the largest step of a ramp
#   drainStepV: 0.1
#   stepDelayMs: 5
#   settleMs: 100
#   watchMs: 250 # how often bias is read during a sweep
#   currentTolerance: 0.005 # how near the search comes to ids
#   driftTolerance: 0.02 # how far ids may move during a point
#   drainPathOhm: 2 # cables, bias tee and probe; results then give Vds at the device too
#   currentFloorA: 1e-5 # a smaller drain current counts as none

devices:
  phemt:
    vgsOffV: -1.2 # a gate voltage that shuts the channel; 0 for an enhancement device
    # file: phemt.json # pads, access elements and geometry; f50 characterise makes one
    # channel: n # or p, with a negative drain voltage
    # band: { startHz: 4e9, stopHz: 26e9 } # a part of the sweep
    # limits: { idsMaxA: 0.03 } # may only tighten the station's
# defaultDevice: phemt # needed when there are several

calibration:
  enr: enr.csv # the noise source's table: .enr, CSV or two columns
  # noiseSource: { serial: MY12345678, due: 2027-06-30 } # for f50 trace; results warn after that day
  # inputPath: input-path.s2p # from its connector (port 1) to the gate probe tip; else f50 calibrate measures it
  # connectorStandards: { open: open.s1p, short: short.s1p, load: load.s1p } # for that; else ideal
  # sourceHot: source-hot.s1p # its reflection at the connector, on
  # sourceCold: source-cold.s1p # and off
  # standards: # each is measured, unless it has a file
  #   - { name: open }
  #   - { name: short }
  #   - { name: load }
  #   - { name: offset-open-a }
  #   - { name: offset-open-b }
  # sweeps: 3
  # averages: 8
  # maxAgeHours: 24
  # warnBeforeHours: 2 # make it longer than a wafer takes
  # maxTemperatureChangeK: 3
  # driftToleranceDb: 0.1
  # verifyToleranceDb: 0.3

recipes:
  screen:
    # dc: { vds: 1.5, gateLeakageA: { max: 5e-5, failBin: 4 }, idssA: { min: 0.015, failBin: 5 } } # before any RF
    bias: [{ vds: 1.5, ids: 0.01 }] # or ids: 40% of Idss, or 150mA/mm
    limits: [{ quantity: igs, max: 5e-5 }]
    bins:
      - { bin: 1, limits: [{ quantity: nfMinDb, frequencyHz: 26e9, max: 1.25 }] }
      - { bin: 2, limits: [{ quantity: nfMinDb, frequencyHz: 26e9, max: 1.6 }] }
    failBin: 9

# So many failed dies in a row are more likely a dirty probe than a bad wafer.
haltAfterFailedDies: 8

# Your bench's systematic errors, one sigma each. They are fitted within these sizes, and set the error bars.
# A certificate's ±0.2 dB at 95 % is 0.1 here.
# extraction:
#   method: regularised
#   plane: tips # or device: without pads, leads and package
#   budget:
#     enrDb: 0.08 # or what the ENR table states
#     pathLossDb: 0.08
#     driftDb: 0.05 # the receiver's gain since its calibration
#     switchDb: 0.015
#     reflection: 0.006 # the network analyzer's residuals, at the top of the band
#     match: 0.012
#     trackingDb: 0.03
#     contactOhm: 0.1
#     elements: 0.1 # of each value in a device file
#     temperatureK: 1

# The embedded broker listens on 127.0.0.1:1883. Beyond loopback it needs users:
# broker:
#   embedded:
#     host: 0.0.0.0
#     users: [{ username: prober, passwordFile: prober.password }]
# Or use an outside broker:
# broker:
#   url: mqtts://broker.example:8883
#   username: bench1
#   passwordEnv: F50_BROKER_PASSWORD # or passwordFile
#   caFile: ca.pem
#   certFile: bench1.pem
#   keyFile: bench1.key

# web: { enabled: true, host: 127.0.0.1, port: 8050 } # the live page, /health and /metrics
# log: { level: info, scpi: false, fileMb: 10, files: 10 }
# minFreeDiskMb: 200
# operatorTimeoutS: 86400 # the longest pause, or wait for a standard
