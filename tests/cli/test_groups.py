import inspect

from explorer.cli.groups import grouped


def size(width: int = 1, height: int = 2):
    return width * height


def test_a_group_stands_in_its_parameters_place_and_hands_over_what_it_makes():
    @grouped(area=size)
    def command(name: str, *, area: int, last: bool = False):
        return name, area, last

    assert list(inspect.signature(command).parameters) == ["name", "width", "height", "last"]
    assert command(name="a", width=3, height=4, last=True) == ("a", 12, True)
