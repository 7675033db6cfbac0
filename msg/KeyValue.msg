# Room for what later versions add, since a released message cannot gain a field.

string key
string value
