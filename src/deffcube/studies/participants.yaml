# What ISO 3166 lacks, or calls otherwise than the studies do. `of` is the country that a region lies in.
# A `benchmarking` participant is a region or a second sample that the studies keep out of their averages.

# ISO's countries that the `iea` or the `oecd` prints otherwise. Files may `also` call them so, with the words in any order.
CIV: {also: [Ivory Coast]}
CZE: {iea: Czech Republic}
GBR: {also: [UK, Great Britain]}
HKG: {iea: Hong Kong SAR, oecd: Hong Kong (China)}
IRN: {iea: "Iran, Islamic Republic of"}
KOR: {iea: "Korea, Republic of", oecd: Korea}
MAC: {iea: Macao SAR, oecd: Macao (China)}
MKD: {also: [Macedonia, Republic of Macedonia, FYROM]}
PSE: {iea: Palestinian National Authority, oecd: Palestinian Authority, also: [Palestine]}
ROU: {numbers: [9642]}
RUS: {oecd: Russia}
SVK: {iea: Slovak Republic, oecd: Slovak Republic}
SYR: {iea: Syrian Arab Republic}
TUR: {iea: Türkiye, oecd: Türkiye, also: [Turkey]}
TWN: {iea: Chinese Taipei, oecd: Chinese Taipei}
VNM: {iea: Viet Nam, oecd: Viet Nam}

# Education systems that the studies count as countries
BFL: {name: Belgium (Flemish), oecd: Flemish Community (Belgium), of: BEL, numbers: [956], also: [Flanders, Flanders (Belgium)]}
BFR: {name: Belgium (French), oecd: French Community (Belgium), of: BEL, numbers: [957]}
CSH: {name: "Shanghai, China", of: CHN}
CSK: {name: Czech Republic}
ENG: {name: England, oecd: England (UK), of: GBR, numbers: [926], also: [England (United Kingdom)]}
NIR: {name: Northern Ireland, oecd: Northern Ireland (UK), of: GBR, numbers: [928]}
QCH: {name: "Beijing, Shanghai, Jiangsu and Guangdong, China", oecd: B-S-J-G (China), of: CHN}
QCI: {name: "Beijing, Shanghai, Jiangsu and Zhejiang, China", oecd: B-S-J-Z (China), of: CHN}
QCN: {name: "Shanghai, China", of: CHN}
QCY: {name: Cyprus}
ROM: {name: Romania}
SCG: {name: Serbia}
SCO: {name: Scotland, of: GBR, numbers: [927]}
TAP: {name: Chinese Taipei}
UK1: {name: England and Northern Ireland, of: GBR}
XKX: {name: Kosovo, numbers: [411]}
KSV: {name: Kosovo}
YUG: {name: Serbia and Montenegro, also: [Yugoslavia]}

# Regions in the IEA's studies and TALIS
AAD: {name: "Abu Dhabi, UAE", of: ARE, benchmarking: true, numbers: [7842], also: [Abu Dhabi, "Abu Dhabi, United Arab Emirates"]}
ABA: {name: "Buenos Aires, Argentina", of: ARG, benchmarking: true}
ADU: {name: "Dubai, UAE", of: ARE, benchmarking: true, numbers: [7841], also: [Dubai, "Dubai, United Arab Emirates"]}
ASH: {name: "Sharjah, UAE", of: ARE, benchmarking: true, also: [Sharjah, "Sharjah, United Arab Emirates"]}
BSQ: {name: "Basque Country, Spain", of: ESP, benchmarking: true}
CAB: {name: "Alberta, Canada", of: CAN, benchmarking: true, numbers: [9134], also: [Alberta]}
CBC: {name: "British Columbia, Canada", of: CAN, benchmarking: true}
CNL: {name: "Newfoundland and Labrador, Canada", of: CAN, benchmarking: true}
CNS: {name: "Nova Scotia, Canada", of: CAN, benchmarking: true}
COT: {name: "Ontario, Canada", of: CAN, benchmarking: true, numbers: [9132], also: [Ontario]}
CQU: {name: "Quebec, Canada", of: CAN, benchmarking: true, numbers: [9133], also: [Quebec]}
DNW: {name: North Rhine-Westphalia, of: DEU, benchmarking: true, numbers: [276001], also: ["North Rhine-Westphalia, Germany"]}
DSH: {name: "Schleswig-Holstein, Germany", of: DEU, benchmarking: true}
EAN: {name: "Andalusia, Spain", of: ESP, benchmarking: true, also: ["Andalucia, Spain"]}
ECN: {name: "Canary Islands, Spain", of: ESP, benchmarking: true}
ECT: {name: "Catalonia, Spain", of: ESP, benchmarking: true}
EMA: {name: "Madrid, Spain", of: ESP, benchmarking: true, numbers: [724005]}
RMO: {name: "Moscow, Russian Federation", of: RUS, benchmarking: true, numbers: [643001]}
UAL: {name: "Alabama, United States", of: USA, benchmarking: true}
UCA: {name: "California, United States", of: USA, benchmarking: true}
UCO: {name: "Colorado, United States", of: USA, benchmarking: true}
UCT: {name: "Connecticut, United States", of: USA, benchmarking: true}
UFL: {name: "Florida, United States", of: USA, benchmarking: true}
UIN: {name: "Indiana, United States", of: USA, benchmarking: true}
UMA: {name: "Massachusetts, United States", of: USA, benchmarking: true}
UMN: {name: "Minnesota, United States", of: USA, benchmarking: true}
UNC: {name: "North Carolina, United States", of: USA, benchmarking: true}
ZGT: {name: "Gauteng, South Africa", of: ZAF, benchmarking: true}
ZWC: {name: "Western Cape, South Africa", of: ZAF, benchmarking: true}

# Second samples of a country in the IEA's studies
DN3: {name: Denmark (grade 3), of: DNK, benchmarking: true}
EMB: {name: "Madrid, Spain (bilingual)", of: ESP, benchmarking: true}
FI7: {name: Finland (grade 7), of: FIN, benchmarking: true}
IS5: {name: Iceland (grade 5), of: ISL, benchmarking: true}
MA6: {name: Morocco (grade 6), of: MAR, benchmarking: true}
MLN: {name: Malta (Maltese), of: MLT, benchmarking: true}
NO4: {name: Norway (grade 4), of: NOR, benchmarking: true, also: [Norway (4)]}
NO5: {name: Norway (grade 5), of: NOR, benchmarking: true}
NO8: {name: Norway (grade 8), of: NOR, benchmarking: true, also: [Norway (8)]}
RTR: {name: Russian Federation (intensive courses), of: RUS, benchmarking: true}
SE3: {name: Sweden (grade 3), of: SWE, benchmarking: true}
SG7: {name: "Singapore (Chinese, grade 7)", of: SGP, benchmarking: true}
YE6: {name: Yemen (grade 6), of: YEM, benchmarking: true}
ZA4: {name: South Africa (grade 4), of: ZAF, benchmarking: true}
ZA5: {name: South Africa (English and Afrikaans), of: ZAF, benchmarking: true}
ZA6: {name: South Africa (grade 6), of: ZAF, benchmarking: true}

# Regions in PISA
QAR: {name: "Buenos Aires, Argentina", of: ARG, benchmarking: true}
QAZ: {name: "Baku, Azerbaijan", of: AZE, benchmarking: true}
QES: {name: Regions of Spain, of: ESP, benchmarking: true}
QHP: {name: "Himachal Pradesh, India", of: IND, benchmarking: true}
QMC: {name: "Moscow City, Russian Federation", of: RUS, benchmarking: true, also: [Moscow City (RUS)]}
QMR: {name: "Moscow Region, Russian Federation", of: RUS, benchmarking: true, also: [Moscow Region (RUS)]}
QRS: {name: "Perm, Russian Federation", of: RUS, benchmarking: true}
QRT: {name: "Tatarstan, Russian Federation", of: RUS, benchmarking: true, also: [Tatarstan (RUS)]}
QTN: {name: "Tamil Nadu, India", of: IND, benchmarking: true}
QUA: {name: "Florida, United States", of: USA, benchmarking: true}
QUB: {name: "Connecticut, United States", of: USA, benchmarking: true}
QUC: {name: "Massachusetts, United States", of: USA, benchmarking: true}
QUD: {name: "Puerto Rico, United States", of: USA, benchmarking: true}
QUE: {name: "North Carolina, United States", of: USA, benchmarking: true}
QUR: {name: Regions of Ukraine, of: UKR, benchmarking: true}
QVE: {name: "Miranda, Venezuela", of: VEN, benchmarking: true}
