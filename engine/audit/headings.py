"""What agencies call the columns of a media plan. Where a table has two for one thing, the earlier here is meant."""


def _each(headings: str) -> list[str]:
    return [heading.strip() for heading in headings.split(",")]


REQUIRED = {
    "advert": _each(
        "advert, artwork, ad, advertisement, creative, image, picture, file, artwork file, advert file, ad file, "
        "creative file, image file, filename, artwork filename, creative filename, artwork path, file path, ad copy, "
        "copy, copy file, material, material file, asset, art, art file, pdf, motiv, anzeige, datei, visuel, fichier, "
        "anuncio, 原稿, 広告"
    )
}
WHEN = {
    "date": _each(
        "insertion date, insertion dates, insert date, date insertion, ins date, run date, run dates, "
        "publication date, date publication, pub date, publish date, publishing date, print date, issue date, "
        "date issue, edition date, appearance date, in paper date, cover date, on sale date, erscheinungsdatum, "
        "erscheinungstermin, date de parution, fecha de publicacion, 掲載日, flight dates, flight, campaign dates, "
        "period, date, dates, datum, fecha, data, 日付"
    ),
    "start": _each("start date, start, from, date from, from date, first insertion, flight start, run start"),
    "week": _each("week commencing, w/c, w/c date, week beginning, week starting, week"),
    "week ending": _each("w/e"),
    "month": _each("issue month, cover month, month year"),
    "issue": _each("issue #, ausgabe, numero, 号"),
}
OPTIONAL = {
    **WHEN,
    "end": _each("end date, end, to, until, date to, to date, last insertion, flight end, run end, stop date"),
    "frequency": _each("days, day, run days, days week, day week, weekday, weekdays, schedule, recurrence, repeat"),
    "insertions": _each("ins, total insertions, insertion count, times"),
    "title": _each(
        "publication, newspaper, paper, publication title, newspaper title, magazine, magazine title, pub, "
        "media title, title, media outlet, outlet, vehicle, media vehicle, journal, zeitung, titel, titre, support, "
        "periodico, publicacion, 媒体, 媒体名, 新聞, 掲載紙, media, medium"
    ),
    "page": _each("pg, seite, pagina, 面"),
    "position": _each(
        "ad position, page position, position page, placement, pos, positioning, platzierung, emplacement"
    ),
    "section": [],
    "size": _each(
        "ad size, advert size, advertisement size, insertion size, ad dimensions, dimensions, size w x h, size h x w, "
        "w x h, h x w, format, ad format, space, space size, ad unit, unit size, unit, grosse, taille, サイズ"
    ),
    "width": _each("ad width, w, wide, breite, largeur, ancho"),
    "columns": _each("cols, no of columns, number of columns, no of cols, columns wide, column width, spalten"),
    "height": _each("depth, ad height, ad depth, h, high, hohe, hauteur, alto"),
    "column inches": _each("col inches, col in, total column inches"),
    "colour": _each(
        "color, colours, colors, colour mono, color mono, mono colour, col mono, color b w, colour b w, b w color, "
        "colour type, color type, ad colour, ad color, colouration, coloration, farbe, couleur"
    ),
    "order": _each(
        "insertion order, io, order id, order ref, po, purchase order, booking ref, booking reference, booking id, "
        "booking, reference, ref, job, urn"
    ),
}
# Beside a week, a month or a start, a column with one of these headings may be the day on which the order was made.
PLAIN_DATES = ("date", "datum", "fecha", "data", "日付")
