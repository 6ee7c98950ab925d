"""What the launch files decide, held to what ROS itself makes of the same files."""

import itertools
import tempfile

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions

from cvarctp_ros import CvarctpError
from cvarctp_ros.formats.parsing.params_file import parameters_of, read_sections
from cvarctp_ros.launching import planner_alone

SECTIONS = ["/**", "/**/mission_planner", "/one/mission_planner", "one/*", "/*", "mission_planner"]


def context_with(*files):
    context = rclpy.Context()
    arguments = ["--ros-args", *(word for file in files for word in ("--params-file", str(file)))]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    return context


def as_ros_reads(*files):
    """The parameters that /one/mission_planner gets from these files."""
    node = rclpy.create_node(
        "mission_planner",
        namespace="one",
        context=context_with(*files),
        automatically_declare_parameters_from_overrides=True,
    )
    values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    node.context.shutdown()
    return values


@pytest.mark.parametrize("sections", [SECTIONS, SECTIONS[::-1]])
def test_the_same_section_wins(tmp_path, sections):
    pairs = list(itertools.combinations_with_replacement(sections, 2))
    (file := tmp_path / "mine.yaml").write_text(
        "".join(
            f"{section}:\n  ros__parameters:\n"
            + "".join(f"    p{n}: '{section}'\n" for n, pair in enumerate(pairs) if section in pair)
            for section in sections
        )
    )
    ours = parameters_of(read_sections(file), "/one/mission_planner")
    theirs = {name: value for name, value in as_ros_reads(file).items() if name.startswith("p")}
    assert theirs and {name: field.value for name, field in ours.items()} == theirs


def test_arguments_win_whatever_the_files_order_and_types(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    values = "{ros__parameters: {alpha: 1, use_sim_time: 1, state_dir: 7, engine: paper}}"
    names = ["/one/mission_planner", "/**/mission_planner", "/**", "/*/*"]
    (file := tmp_path / "mine.yaml").write_text("".join(f"{name}: {values}\n" for name in names))
    given = {
        "alpha": "1e-5",
        "state_dir": "089",
        "mission": 'Séítah: "#2".yaml',
        "namespace": "one",
    }
    (start,) = planner_alone(given, file)
    wanted = {"alpha": 1e-5, "state_dir": "089", "mission_file": given["mission"]}
    wanted |= {"use_sim_time": True, "engine": "paper"}
    assert wanted.items() <= as_ros_reads(*start.parameter_files()).items()


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"/**:\n  ros__parameters:\n    a: {value}\n"
            for value in (
                *("", "''", "~", "{b: {c: 1}}", "[]", "[1, 2]", "[1, 2.0]", "[1., 2e3, .inf]"),
                *("[a, '1']", "[a, 1]", "[on, false]", "[y, x]", "&x 1\n    b: *x"),
            )
        ),
        *(
            f"'{name}': {{ros__parameters: {{a: 1}}}}"
            for name in ("a/b", "/**/a/*", "a-b", "1a", "/a//b", "/a/", "a*")
        ),
        "/**: {ros__parameters: {}}",
        "/**: {ros__parameters: }",
        "ros__parameters: {a: 1}",
        "a: {b: 1}",
    ],
)
def test_a_file_is_refused_if_ros_refuses_it(tmp_path, text):
    (file := tmp_path / "mine.yaml").write_text(text)
    try:
        read_sections(file)
    except CvarctpError:
        with pytest.raises(RuntimeError, match="params file"):
            context_with(file)
    else:
        context_with(file).shutdown()


def test_tf_is_remapped_into_the_namespace_unless_it_is_global(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {alpha: 1}}")

    def remappings(global_tf):
        return dict(planner_alone({"global_tf": global_tf}, file)[0].remappings)

    assert remappings("") == remappings("false") == {"/tf": "tf", "/tf_static": "tf_static"}
    assert remappings("true") == {}
    with pytest.raises(CvarctpError, match="argument global_tf"):
        remappings("/tf")
