"use strict";
{%- for script in ("basics", "floor", "ground", "traffic", "elements", "link", "glide", "reasons", "panels", "dialogs", "live") %}
{% include script + ".js" %}
{%- endfor %}
