"""Edits reach the link, the picture and the pin."""

import json


def _layout(lab, card):
    return lab.card(card).locator(".js-plotly-plot").evaluate("(plot) => plot.layout")


def _pin(lab, card):
    lab.card(card).get_by_role("button", name="Pin", exact=True).click()
    lab.page.locator("#pin-dialog").get_by_role("button", name="Save").click()


def test_edits_go_with_the_link_the_picture_and_the_pin(lab):
    lab.open("/indicators", observed_only=1)
    lab.card("expectancy").get_by_role("button", name="Edit").click()
    dialog = lab.page.locator("#edit-dialog")
    dialog.get_by_role("textbox", name="Title", exact=True).fill("Danes <live> longer")
    dialog.get_by_role("textbox", name="Source").fill("Our office")
    dialog.get_by_label("Vertical: Years, from").fill("60")
    dialog.get_by_label("Men", exact=True).uncheck()
    with lab.changing():
        dialog.get_by_role("button", name="Save").click()

    def holds():
        card = lab.card("expectancy")
        assert card.locator("h2").inner_text() == "Danes <live> longer"
        assert card.locator(".source").inner_text() == "Source: Our office"
        assert _layout(lab, "expectancy")["yaxis"]["range"][0] == 60
        assert {trace["name"] for trace in lab.traces("expectancy") if "visible" not in trace} == {"Women"}

    lab.page.goto(lab.page.evaluate("lab.link()"))
    lab.settle()
    holds()
    picture = lab.download(lab.card("expectancy").get_by_role("button", name="SVG")).read_text()
    assert "Danes &lt;live&gt; longer" in picture and "Our office" in picture
    assert "Women<" in picture and "Men<" not in picture and ">60<" in picture
    _pin(lab, "expectancy")
    lab.open("/report")
    holds()

    lab.card("expectancy").get_by_role("button", name="Edit", exact=True).click()
    dialog.get_by_role("button", name="Reset").click()
    lab.page.get_by_role("heading", name="Life expectancy at birth").wait_for()
    assert "edit." not in json.loads(lab.page.evaluate("localStorage.pins"))[0]["query"]


def test_a_zoom_and_a_click_on_the_legend_are_pinned_and_can_be_reset(lab):
    lab.open("/explore", sex="male")
    box = lab.card("trends").locator(".nsewdrag").bounding_box()
    lab.page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.2 * box["height"])
    lab.page.mouse.down()
    lab.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.8 * box["height"], steps=3)
    lab.page.mouse.up()
    lab.page.wait_for_url("**ranges**")
    lab.card("trends").locator(".legendtoggle").first.click()
    lab.page.wait_for_url("**hidden**")
    zoomed = [round(end) for end in _layout(lab, "trends")["xaxis"]["range"]]
    _pin(lab, "trends")

    lab.card("trends").get_by_role("button", name="Edit").click()
    with lab.changing():
        lab.page.locator("#edit-dialog").get_by_role("button", name="Reset").click()
    assert _layout(lab, "trends")["xaxis"]["range"][0] < zoomed[0] - 5 and "edit.trends" not in lab.query

    lab.open("/report")
    assert [round(end) for end in _layout(lab, "trends")["xaxis"]["range"]] == zoomed
    assert lab.traces("trends")[0]["visible"] is False


def test_a_list_is_searched_without_accents(lab):
    lab.open("/explore")
    found = "dashMantineFunctions.withoutAccents({search: 'VAUPES', options: [{label: 'Cauca'}, {label: 'Vaupés'}]})"
    assert lab.page.evaluate(found) == [{"label": "Vaupés"}]
    field = lab.control("ages")
    field.click(force=True)
    field.fill("65-69")
    assert lab.page.get_by_role("option").all_inner_texts() == ["65–69"]


def test_panels_with_a_fixed_horizontal_range_still_fit_their_data_upwards(lab):
    lab.open("/explore", **{"edit.trends": '{"ranges":{"xaxis":[1990,2000]}}'})
    ranges = "(plot) => ['xaxis2', 'yaxis2'].map((name) => plot._fullLayout[name].range)"
    years, powers = lab.card("trends").locator(".js-plotly-plot").evaluate(ranges)
    assert years == [1990, 2000] and powers[0] < -3 and -1.2 < powers[1] < 0
