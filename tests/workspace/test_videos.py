import json
import shutil

from helpers import noise
from studies import cut_into, video_name, write_part

from eegreview.review.review import Review
from eegreview.workspace.video_search import find_videos
from eegreview.workspace.videos import Videos


def videos_of(path):
    videos = Videos(review := Review.open(path))
    videos.take_found(find_videos(review.recording))
    return videos


def starts(path):
    return {video.file.name: video.start_s for video in videos_of(path).all}


def test_names_with_a_time_and_not_the_next_beds(tmp_path):
    cut_into(tmp_path, [(0, 10), (130, 140)])
    own = {video_name(at_s): at_s for at_s in (-20.25, 135.013)}
    for name in (*own, video_name(-500), video_name(4000), video_name(5, "0816"), "holiday.mp4"):
        (tmp_path / name).touch()
    assert starts(tmp_path) == own
    assert starts(tmp_path / "y.edf") == {video_name(-20.25): -150.25, video_name(135.013): 5.013}


def test_a_name_that_is_not_the_patients_counts_only_where_nobody_else_can_be_meant(tmp_path):
    cut_into(tmp_path, [(0, 10)])
    (tmp_path / video_name(2, "bed4")).touch()
    assert list(starts(tmp_path / "z.edf").values()) == [2]
    write_part(tmp_path / "other.edf", noise(19, 5, 128), 0, patient={"name": "Bo"})
    assert not starts(tmp_path / "z.edf")


def test_after_the_clock_went_back_and_over_two_files(tmp_path):
    for number, at_s in enumerate((0, 30, 10, 40)):
        write_part(tmp_path / f"{number}.edf", noise(19, 30, 128, number), at_s)
    for at_s in (0, 10, 40):
        (tmp_path / video_name(at_s)).touch()
    assert list(starts(tmp_path).values()) == [0, 60, 90]
    videos = videos_of(tmp_path)
    videos.lengths_s[tmp_path / video_name(0)] = 60
    videos.shift(videos.all[:1], 2)
    assert (list(starts(tmp_path).values()), starts(tmp_path / "1.edf")[video_name(0)]) == ([2, 60, 90], -28)


def test_the_recordings_own_name(tmp_path):
    cut_into(tmp_path, [(0, 10), (30, 40)], names=["run1", "run10"])
    (tmp_path / "video").mkdir()
    for name in ("run1.avi", "video/run10_cam2.MKV", "run100.mp4"):
        (tmp_path / name).touch()
    assert starts(tmp_path) == {"run1.avi": 0, "run10_cam2.MKV": 30}


def test_bids_names_with_their_offsets(tmp_path):
    eeg = write_part(tmp_path / "eeg" / "sub-1_task-rest_run-1_eeg.edf", noise(19, 10, 128), 0)
    (tmp_path / "beh").mkdir()
    names = [
        f"sub-1_task-rest_run-{run}_recording-{view}_video.mp4" for run, view in ((1, "face"), (1, "bed"), (2, "bed"))
    ]
    for name in names:
        (tmp_path / "beh" / name).touch()
    (tmp_path / "beh" / names[0]).with_suffix(".json").write_text(json.dumps({"StartTime": -1.5}))
    rows = f"eeg/{eeg.name}\t1925-01-01T10:00:00\nbeh/{names[1]}\t1925-01-01T10:00:02.5\n"
    (tmp_path / "sub-1_scans.tsv").write_text("filename\tacq_time\n" + rows)
    assert starts(eeg) == {names[0]: -1.5, names[1]: 2.5}
    assert {video.camera for video in videos_of(eeg).running_at(5)} == {"face", "bed"}


def test_what_the_reader_says_is_stored_with_the_file_and_moves_with_the_folder(tmp_path):
    cut_into(folder := tmp_path / "a", [(100, 110), (130, 140)])
    for name in ("z.mp4", "y.mp4", "phone.mov"):
        (folder / name).touch()
    videos = videos_of(folder)
    videos.shift(videos.all[1:], 1.25)
    videos.remove(videos.all[0])
    assert len(videos.add([folder / "phone.mov"], 35)) == 1
    write_part(folder / "before.edf", noise(19, 5, 128), 0)
    moved = shutil.move(folder, tmp_path / "b")
    assert (starts(moved), starts(moved / "y.edf")) == (
        {"phone.mov": 130, "y.mp4": 131.25},
        {"phone.mov": 0, "y.mp4": 1.25},
    )
    assert all(video.file.exists() for video in videos_of(moved).all)
