"""Sends the dashboard's forms as a browser would."""

import html
import re


def token_of(client):
    return re.search(r'name="token" value="(\w+)"', client.get("/dashboard/new").text)[1]


def submit(client, path, file=None, headers=None, **fields):
    files = None if file is None else {"file": ("upload.csv", file)}
    data = {"token": token_of(client), **fields}
    return client.post(f"/dashboard/{path}", data=data, files=files, headers=headers)


def said(response):
    """The text of the notice that tells what became of a form."""
    notice = re.search(r"data-outcome>(.*?)</div>", response.text, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", notice)).split())


def words_on(response):
    """All that a page says, without the code that it offers to copy."""
    page = re.sub(r"(?s)<(style|script|textarea|code)\b.*?</\1>", " ", response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
