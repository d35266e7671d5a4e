"""Names a link's present troubles, each with a sentence that says how to fix it."""

from collections.abc import Iterator

from bitload._profile import Profile
from bitload.link.link import Link
from bitload.phy.symptoms.watch import Symptoms

Diagnosis = dict[str, str]
_Trouble = tuple[str, str]


def diagnose(symptoms: Symptoms | None, profile: Profile, link: Link | None = None) -> Diagnosis:
    """An end may lack a receiver, and so symptoms; or be a bare receiver, with no link."""
    troubles: list[_Trouble] = []
    if symptoms:
        troubles += _of_missing_frames(symptoms, link)
        troubles += _of_distortion(symptoms, profile)
        troubles += _of_change(symptoms, link)
    if link:
        troubles += _of_the_peer(link)
    return dict(troubles)


def _of_the_peer(link: Link) -> Iterator[_Trouble]:
    if link.has_address_clash:
        yield (
            "address-clash",
            f"Another station uses address {link.settings.peer} or {link.settings.address}; give "
            "this pair other addresses, and a key.",
        )
    if (loss := link.missed_target_loss) is not None:
        yield (
            "target-loss",
            f"{loss:.1%} of the payloads are lost, though target_loss is "
            f"{link.settings.target_loss:g}; leave reliable at its default, for repair.",
        )
    if link.has_wrong_key:
        yield (
            "wrong-key",
            "Messages arrive that this end cannot open; give both ends the same key, or neither, "
            "and the same encrypt and broadcast.",
        )
    elif link.peer_is_outdated:
        yield "wrong-version", "The peer runs an earlier release; update both ends."
    elif link.lacks_feedback:
        way_back = (
            "the peer's gain and frequency"
            if link.settings.feedback == "air"
            else "the path that carries the feedback"
        )
        advice = f"check the peer's own diagnosis, and if it hears this end, {way_back}"
        yield "no-feedback", f"Frames go out, but no reports come back; {advice}."


def _of_missing_frames(symptoms: Symptoms, link: Link | None) -> Iterator[_Trouble]:
    """The one best reason why the peer is not heard."""
    is_missed = symptoms.silent and _expects_frames(symptoms, link)
    if symptoms.mirrored:
        yield (
            "iq-swapped",
            "Frames arrive with I and Q swapped, which mirrors their spectrum; swap them back at "
            "one end, with a Conjugate block or --swap-iq.",
        )
    elif symptoms.rate_error and (is_missed or not symptoms.silent):
        yield (
            "sample-rate",
            f"The peer's sample rate is about {100 * abs(symptoms.rate_error):.2g}% "
            f"{'above' if symptoms.rate_error > 0 else 'below'} this end's, and the link is made "
            "for 0.2%; choose a rate that both radios can make exactly.",
        )
    elif link and (advice := _address_advice(symptoms, link, is_missed)):
        yield "wrong-address", advice
    elif is_missed and symptoms.other_profile:
        yield (
            "wrong-profile",
            f"The signal looks like profile {symptoms.other_profile}; give both ends the same "
            "profile and sample rate.",
        )
    elif is_missed and symptoms.unreadable:
        yield (
            "no-signal",
            "Something like a preamble arrives, but no frame can be read; try more gain, or less "
            "if it clips, and check that both ends have one frequency and sample rate.",
        )
    elif is_missed:
        yield (
            "no-signal",
            "No frames arrive; check that the peer is sending, then its transmit gain, the cable "
            "or antennas, and that both ends have one frequency and sample rate.",
        )


def _expects_frames(symptoms: Symptoms, link: Link | None) -> bool:
    """A peer with nothing to say is silent, and that is no trouble."""
    if link and link.lacks_feedback and link.settings.feedback == "air":
        return True
    if symptoms.ever_heard:
        return symptoms.cut_off
    return not (link and link.stats["frames_sent"])


def _address_advice(symptoms: Symptoms, link: Link, is_missed: bool) -> str | None:
    if not (frame := symptoms.stranger):
        return None
    address, peer = link.settings.address, link.settings.peer
    if link.may_have_sent(frame):
        return None
    involves_us = bool({frame.source, frame.destination} & {address, peer})
    if not (is_missed or (involves_us and not symptoms.ever_heard)):
        return None
    return (
        f"Frames arrive from {frame.source} to {frame.destination}, but this end is {address} and "
        f"its peer {peer}; that end needs address={peer}, peer={address}."
    )


def _of_distortion(symptoms: Symptoms, profile: Profile) -> Iterator[_Trouble]:
    if symptoms.clipped_share:
        yield (
            "clipping",
            f"{symptoms.clipped_share:.1%} of the received values are clipped; lower the receive "
            "gain, or add an attenuator.",
        )
    elif symptoms.compressed:
        yield (
            "clipping",
            "An amplifier flattens the signal's peaks; lower the peer's level or transmit gain, or "
            "else the receive gain.",
        )
    if symptoms.echo_samples is not None:
        yield (
            "long-echo",
            f"An echo lies about {symptoms.echo_samples} samples from the main path, and the "
            f"cyclic prefix covers {profile.cp_len}; use a profile with a longer prefix, or a "
            "lower sample rate.",
        )
    if symptoms.impulses:
        yield (
            "impulses",
            "Clicks or bursts of noise hit the signal; move away from their source, such as a "
            "switching supply or another transmitter, or change the frequency.",
        )
    if symptoms.interfered_carrier is not None:
        yield (
            "interferer",
            f"A narrowband signal lies on carrier {symptoms.interfered_carrier}; loading avoids "
            "it, but another frequency would give those carriers back.",
        )


def _of_change(symptoms: Symptoms, link: Link | None) -> Iterator[_Trouble]:
    if link and not symptoms.silent and link.is_outrun:
        yield (
            "too-fast",
            "The channel changes before feedback can follow, so loading gains nothing; hold the "
            "antennas still, raise the sample rate, or shorten the buffers that delay feedback.",
        )
    elif symptoms.lost_samples and not symptoms.impulses:
        yield (
            "lost-samples",
            "Frames end out of place, as when a radio overflows or underflows, or the channel "
            "fades within a frame; lower the sample rate, or stop other programs.",
        )
