import re

import pytest

import mortality_core as mc
from services.settings import PREFIX, Settings, settings
from tests.services.support import ROOT


@pytest.mark.parametrize(("given", "prefix"), [("lab", "/lab/"), ("/a/b/", "/a/b/"), ("/", "/"), ("", "/")])
def test_the_prefix_lies_between_slashes(configure, given, prefix):
    configure(url_prefix=given)
    assert settings().url_prefix == prefix


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_jobs", "0"),
        ("max_upload_mb", "lots"),
        ("max_cache_mb", "inf"),
        ("url_prefix", "/../x"),
        ("redis_url", "s3"),
        ("redis_url", "redis://"),
        ("redis_url", "redis://redis:port/0"),
        ("redis_url", "redis://redis:99999/0"),
        ("redis_url", "redis://redis:6379/first"),
        ("redis_url", "redis://[::1/0"),
        ("redis_url", "redis://:pass#word@redis/0"),
        ("redis_url", "redis://:pass/word@redis/0"),
        ("redis_url", "redis://my redis/0"),
        ("allowed_hosts", "https://lab.example"),
        ("allowed_hosts", "a.example,lab.example:8050"),
        ("allowed_hosts", "[::1]:8050"),
        ("allowed_hosts", "lab.example/lab"),
        ("allowed_hosts", "*.example"),
        ("home", "~no-such-user/lab"),
    ],
)
def test_a_bad_setting_is_named_but_not_repeated(configure, name, value):
    configure(**{name: value})
    with pytest.raises(mc.DataError, match=f"MORTALITY_LAB_{name.upper()} cannot be used") as refusal:
        settings()
    assert value == "0" or value not in re.findall(r"[\w/.]+", str(refusal.value))


@pytest.mark.parametrize("url", ["redis://redis", "rediss://me:p%2Fw@[::1]:6380/2?socket_timeout=5", "redis://a_b/"])
def test_a_redis_address_is_kept(configure, url):
    configure(redis_url=url)
    assert settings().redis_url.get_secret_value() == url


def test_hosts_are_named_as_a_browser_names_them(configure):
    configure(allowed_hosts="Lab.example, año.example 192.0.2.7,[2001:DB8:0::1],")
    assert settings().hosts == {"lab.example", "xn--ao-zja.example", "192.0.2.7", "2001:db8::1"}


def test_quotes_that_a_shell_left_are_dropped_except_from_the_password(configure, home):
    configure(home=f'"{home}" ', max_jobs="'3'", password='"so"')
    assert (settings().home, settings().max_jobs, settings().password.get_secret_value()) == (home, 3, '"so"')


def test_an_empty_password_is_none_and_a_real_one_is_not_printed(configure):
    configure(password="")
    assert settings().password is None
    configure(password="open sesame")
    assert "sesame" not in repr(settings())


def test_the_manual_lists_every_setting_with_its_default():
    rows = dict(re.findall(r"^\| `(MORTALITY_LAB_\w+)` \| (.*?) \|", (ROOT / "docs/settings.md").read_text(), re.M))
    assert set(rows) == {PREFIX + name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if name.startswith("max_"):
            assert rows[PREFIX + name.upper()] == str(field.default)
