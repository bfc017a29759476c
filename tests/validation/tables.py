"""Turns an experiment's rows into a Markdown table, and puts that in the manual."""

import re

from study import number


def table(rows):
    names = list(dict.fromkeys(name for row in rows for name in row.values))
    lines = [["Quantity", *names, "Reference", "Allowed"], ["---"] * (len(names) + 3)]
    for row in rows:
        values = [number(row.values[name]) + " FAILED" * (name in row.failed()) if name in row.values else "" for name in names]
        allowed = [row.bounds[name].text if name in row.bounds else "-" for name in row.values]
        allowed = "" if not row.bounds else allowed[0] if len(set(allowed)) == 1 else "; ".join(allowed)
        lines.append([row.quantity, *values, row.reference, allowed])
    used = [k for k in range(len(lines[0])) if any(line[k] for line in lines[2:])]
    return "".join(f"| {' | '.join(line[k] for k in used)} |\n" for line in lines)


def publish(name, text, pages):
    """Replaces the table that follows <!-- name --> on one of the pages."""
    def replace(found):
        mark, next_character = found.groups()
        return f"{mark}\n{text}" + (f"\n{next_character}" if next_character else "")

    for page in pages:
        new, count = re.subn(rf"(<!-- {name} -->\n)\n*(?:\|.*\n)*\n*(.?)", replace, page.read_text("utf-8"))
        if count:
            page.write_text(new, "utf-8")
            return
    raise LookupError(f"no page of the manual has <!-- {name} -->")
