def documents(tables, provenance):
    return {"report.html": "", "tables.xlsx": ""}
