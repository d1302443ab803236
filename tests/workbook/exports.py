"""Looking into a written workbook, with a library that did not write it."""

import io

import openpyxl


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def sheets(content):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in opened(content)}


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def edited(content, sheet, cell, value):
    book, buffer = opened(content), io.BytesIO()
    book[sheet][cell] = value
    book.save(buffer)
    return buffer.getvalue()
