"""Staying awake, as a Linux desktop sees it. The desktop is played on a bus of the test's own."""

from livefx.live.awake import Awake
from tests.devices.linux_machine import linux_only
from tests.studio.test_file_dialog import private_bus  # noqa: F401 - a fixture


@linux_only
def test_the_desktop_is_asked_to_stay_awake_and_released_again(private_bus, monkeypatch):  # noqa: F811
    from jeepney import HeaderFields, MessageType, message_bus, new_method_return
    from jeepney.io.blocking import open_dbus_connection

    def answered(*reply):
        while (call := desktop.receive(timeout=30)).header.message_type is not MessageType.method_call:
            pass
        desktop.send(new_method_return(call, *reply))
        return call.header.fields[HeaderFields.member], call.body

    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", private_bus)
    monkeypatch.delenv("WAKEPY_FAKE_SUCCESS")
    recording = [True]
    with open_dbus_connection() as desktop, Awake(lambda: bool(recording), screen=True) as awake:
        desktop.send_and_get_reply(message_bus.RequestName("org.freedesktop.ScreenSaver"))
        awake.idle()
        assert answered("u", (7,))[0] == "Inhibit"
        recording.clear()
        awake.idle()
        assert answered() == ("UnInhibit", (7,))
