# What ISO 3166 lacks, or calls otherwise than the studies do. `of` is the country that a region lies in.
# A `benchmarking` participant is a region or a second sample that the studies keep out of their averages.

# Education systems that the studies count as countries
ENG: {name: England, of: GBR, numbers: [926], also: [England (UK), England (United Kingdom)]}
SCO: {name: Scotland, of: GBR, numbers: [927]}
NIR: {name: Northern Ireland, of: GBR, numbers: [928], also: [Northern Ireland (UK)]}
BFL: {name: Belgium (Flemish), of: BEL, numbers: [956], also: [Flanders, Flanders (Belgium), Flemish Community (Belgium)]}
BFR: {name: Belgium (French), of: BEL, numbers: [957], also: [French Community (Belgium)]}
XKX: {name: Kosovo, numbers: [411]}

# Benchmarking participants of the IEA
ADU: {name: "Dubai, UAE", of: ARE, benchmarking: true, numbers: [7841], also: [Dubai, United Arab Emirates (Dubai)]}
AAD: {name: "Abu Dhabi, UAE", of: ARE, benchmarking: true, numbers: [7842], also: [Abu Dhabi, United Arab Emirates (Abu Dhabi)]}
COT: {name: "Ontario, Canada", of: CAN, benchmarking: true, numbers: [9132], also: [Ontario]}
CQU: {name: "Quebec, Canada", of: CAN, benchmarking: true, numbers: [9133], also: [Quebec]}
CAB: {name: "Alberta, Canada", of: CAN, benchmarking: true, numbers: [9134], also: [Alberta]}
DNW: {name: North Rhine-Westphalia, of: DEU, benchmarking: true, numbers: [276001], also: ["North Rhine-Westphalia, Germany"]}
